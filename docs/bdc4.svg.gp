# Run `gnuplot` on this file, in its folder, to draw the figure again.
set encoding utf8
data = "./bdc4.svg.dat"
set border 3
set tics nomirror out scale 0.5
set pointintervalbox 0.01
set autoscale fix
set offsets graph 0.03, graph 0.03, graph 0.05, graph 0.05
set grid lc rgb '#e4e4e4' dt solid lw 0.5
set errorbars 0.4
set key outside right top Left reverse samplen 3 spacing 1.2
do for [picture = 1:1] {
if (picture == 1) {
set terminal svg noenhanced dynamic size 566,380 font 'sans-serif,13' background '#ffffff'
set output "./bdc4.svg"
}
set title ""
set xlabel "query rate"
set ylabel "mean binary freshness"
unset logscale x
unset arrow
plot data index 0 using 1:2 with lines lc rgb '#000000' dt solid lw 1.6 notitle, \
     keyentry with linespoints lc rgb '#000000' dt solid lw 1.6 pt 6 ps 0.7 title "me", \
     data index 1 using 1:2:3 with yerrorbars lc rgb '#000000' pt 6 ps 0.7 notitle, \
     data index 2 using 1:2 with lines lc rgb '#D55E00' dt (9,5) lw 1.6 notitle, \
     keyentry with linespoints lc rgb '#D55E00' dt (9,5) lw 1.6 pt 4 ps 0.7 title "tau", \
     data index 3 using 1:2:3 with yerrorbars lc rgb '#D55E00' pt 4 ps 0.7 notitle, \
     data index 4 using 1:2 with lines lc rgb '#0072B2' dt (2,4) lw 1.6 notitle, \
     keyentry with linespoints lc rgb '#0072B2' dt (2,4) lw 1.6 pt 8 ps 0.7 title "map", \
     data index 5 using 1:2:3 with yerrorbars lc rgb '#0072B2' pt 8 ps 0.7 notitle
unset output
}
