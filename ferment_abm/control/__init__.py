"""Optimal control of x(t+1) = f(t, x(t)) + B u(t): arrays in, arrays out.

The cost is Σ u(t)ᵀ R u(t) over t = 0 … T−1. With R = L Lᵀ the solvers work in v = Lᵀ u, where the
cost is ‖v‖². η(t) is what the constraints on x(t) are worth, J(t) is the
Jacobian of f, which is A for linear dynamics, and λ is the costate:

    λ(T−1) = η(T),    λ(t−1) = J(t)ᵀ λ(t) + η(t),    u(t) maximises λ(t)ᵀ B u − uᵀ R u.
"""
