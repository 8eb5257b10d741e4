"""The BAPLA model: a lasso on the previous bin of every unit, beside a spline trend.

"The paper" is Pinkney, Euán and Gibberd (2025), arXiv:2507.18218. For one target, row r is one
bin of one trial, and the docstrings in this package write (sections 2.1 and 2.2)

    y[r]      1 if the target fired in that bin
    x[r, j]   1 if source j fired in the bin before
    b[r, k]   the unpenalised terms, or baseline: splines and covariates
    eta[r]    = sum_k b[r, k] c[k] + sum_j x[r, j] w[j], the log odds
    p[r]      = 1 / (1 + exp(-eta[r])), and v[r] = p[r] (1 - p[r])
    loglik    = sum_r y[r] eta[r] - log(1 + exp(eta[r]))

The fit maximises loglik - penalty * sum_j s[j] |w[j]|. `coefficients` is c, `weights` is w (a row
of the paper's Gamma), and `scale` is s.
"""
