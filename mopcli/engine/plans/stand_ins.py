"""Lets instances whose variables differ move together, through events that neither read nor set those."""

from mopcli.engine.machine import InstanceState, Machine, Stepped, control_of, with_control
from mopcli.events import Data, Key


class StandIns:
    """One state stands in for all that have its control state and give the reports' conditions the same values."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._by_truth = {machine.truth(machine.initial): machine.initial}
        self.latest: dict[Key, InstanceState] = {}
        """Each instance's true state after its latest event of its own. Its variables are still those."""

    def true_state(self, key: Key, stand_in: InstanceState) -> InstanceState:
        return with_control(self.latest.get(key, stand_in), control_of(stand_in))

    def step(self, key: Key, stand_in: InstanceState, kind: int, data: Data, position: int) -> Stepped:
        """Takes an event that binds all the parameters, and gives the next stand-in."""
        machine, state = self._machine, self.true_state(key, stand_in)
        after, signals = machine.step(state, kind, data, position)
        if after is state:
            return stand_in, signals
        self.latest[key] = after
        return with_control(self._by_truth.setdefault(machine.truth(after), after), control_of(after)), signals
