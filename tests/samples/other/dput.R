s <- c("up", "down")
Q <- structure(c(0, 2, 1, 0), dim = c(2L, 2L), dimnames = list(s, s))
if (TRUE) { diag(Q) <- -rowSums(Q) }
