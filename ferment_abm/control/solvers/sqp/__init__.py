"""A level of ψ under fixed linear dynamics: sequential quadratic programming."""
