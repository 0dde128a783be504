"""The Beattie-Bridgeman equation, for gases up to about the critical density."""

from collections.abc import Iterable, Sequence

import numpy as np

from archive.fitting import linear_fit
from archive.physics.models.base import Constant, Values
from archive.physics.models.equation_of_state import EquationOfState, Field
from archive.physics.models.observations import Array, Data, Observations
from archive.physics.models.weighting import relative_weights

_START_ROUNDS = 12


class BeattieBridgeman(EquationOfState):
    name = "beattie-bridgeman"
    title = "Beattie-Bridgeman equation of state"
    citation = "J. A. Beattie and O. C. Bridgeman, as given by C. M. Apt, thesis, MIT (1952)"
    equation = (
        r"p = RT\rho^2 \left(1 - \frac{c\rho}{T^3}\right)"
        r"\left(\frac{1}{\rho} + B_0 (1 - b\rho)\right) - A_0 (1 - a\rho) \rho^2"
    )
    constants = (
        Constant("A0", "Pa*m6/mol2", "A_0"),
        Constant("a", "m3/mol"),
        Constant("B0", "m3/mol", "B_0"),
        Constant("b", "m3/mol"),
        Constant("c", "m3*K3/mol"),
    )

    def residual_helmholtz(self, c: Values, T: Field, rho: Field) -> Field:
        B, C, D = self._series(c, T)
        return rho * (B + rho * (C / 2 + rho * D / 3))

    def compressibility(self, c: Values, T: Field, rho: Field) -> Field:
        repulsion = (1 - c["c"] * rho / (T * T * T)) * (1 + c["B0"] * rho * (1 - c["b"] * rho))
        return repulsion - c["A0"] / self.gas_constant * (1 - c["a"] * rho) * rho / T

    def slopes(self, c: Values, data: Data) -> Sequence[Array]:
        T, rho = data["T_K"], data["rho_mol_m3"]
        square, by_cube = rho * rho, 1 / (T * T * T)
        thermal = self.gas_constant * T * square
        damped, crowding = thermal * (1 - c["c"] * rho * by_cube), 1 - c["b"] * rho
        return (
            square * (c["a"] * rho - 1),
            c["A0"] * square * rho,
            damped * crowding,
            -c["B0"] * damped * rho,
            thermal * by_cube * (-1 - c["B0"] * rho * crowding),
        )

    def starts(self, seen: Observations, known: Values) -> Iterable[Values]:
        """In A0, A0 a, B0, B0 b and c the equation is linear but for two small products with c.

        Gauss-Newton steps from zero therefore converge at once, and can carry A0 or B0 through
        zero, where a or b would be infinite.
        """
        T, rho, p = seen["T_K"], seen["rho_mol_m3"], seen.observed
        RT, damping, weights = self.gas_constant * T, rho / T**3, relative_weights(p)
        square, ideal = rho * rho, RT * rho
        B0 = B0_b = c = 0.0
        for _ in range(_START_ROUNDS):
            damped, excluded = RT * square * (1 - c * damping), RT * square * (B0 - B0_b * rho)
            terms = [-square, square * rho, damped, -damped * rho, -damping * (ideal + excluded)]
            target, previous = p - ideal - c * damping * excluded, c
            A0, A0_a, B0, B0_b, c = linear_fit(np.array(terms).T, target, weights)
            if abs(c - previous) <= 1e-3 * abs(c):
                break
        return [{"A0": A0, "a": A0_a / A0, "B0": B0, "b": B0_b / B0, "c": c}]

    def _series(self, c: Values, T: Field) -> tuple[Field, Field, Field]:
        """The equation is a virial series that ends with D."""
        attraction, damping = c["A0"] / (self.gas_constant * T), c["c"] / T**3
        return (
            c["B0"] - attraction - damping,
            attraction * c["a"] - c["B0"] * (c["b"] + damping),
            c["B0"] * c["b"] * damping,
        )
