# The MBF of `me` under Poisson queries, on any chain: the sum of pi_i mu (mu I - Q)^-1 at (i, i).
use strict;
use warnings;
use JSON::PP;

$| = 1;    # Flush each answer.
while (my $line = <STDIN>) {
    my $ask = decode_json($line);
    my ($mu, $last) = ($ask->{rate}, $#{ $ask->{states} });
    my @m = map { my $i = $_; [map { ($_ == $i) * $mu - $ask->{generator}[$i][$_] } 0 .. $last] } 0 .. $last;
    for my $k (0 .. $last) {    # Gauss-Jordan inversion in place.
        my $pivot = $m[$k][$k];
        $m[$k][$k] = 1;
        $_ /= $pivot for @{ $m[$k] };
        for my $i (grep { $_ != $k } 0 .. $last) {
            my $factor = $m[$i][$k];
            $m[$i][$k] = 0;
            $m[$i][$_] -= $factor * $m[$k][$_] for 0 .. $last;
        }
    }
    my $mbf = 0;
    $mbf += $ask->{stationary}[$_] * $mu * $m[$_][$_] for 0 .. $last;
    printf "%.17g\n", $mbf;
}
