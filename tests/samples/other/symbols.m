lam = 0.8; mu = 2*lam + sqrt(0.25);
A = [0 lam; mu/3 0];
Q = (A - diag(sum(A,2)))/60;
for i = 1:2, disp(Q(i,1)); end
