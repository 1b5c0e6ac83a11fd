"""Lists of records that run through the records' own fields, so that a list costs no object of its own."""

from collections.abc import Callable
from typing import NamedTuple

from mopcli.engine.plans.bindings import Bindings, Field, Record, record
from mopcli.expr.codegen import indented


class Chains(NamedTuple):
    """Each record of the parameters `holder` has a list of records of the parameters `member`."""

    name: str
    holder: int
    member: int

    @property
    def head(self) -> str:
        return f"first_{self.name}"

    @property
    def following(self) -> str:
        return f"next_{self.name}"

    def fields(self) -> list[Field]:
        return [Field(self.holder, self.head), Field(self.member, self.following)]

    def push_lines(self) -> list[str]:
        head, member = f"{record(self.holder)}.{self.head}", record(self.member)
        return [f"{member}.{self.following} = {head}", f"{head} = {member}"]

    def walk_lines(self, body: list[str]) -> list[str]:
        """Source that runs the body for each `member` of a list."""
        return [
            f"member = {record(self.holder)}.{self.head}",
            "while member is not None:",
            *indented([*body, f"member = member.{self.following}"]),
        ]

    def drain_lines(self, body: list[str]) -> list[str]:
        """The same, but each member is first taken off the list. The body may put it back."""
        head = f"{record(self.holder)}.{self.head}"
        step = ["member = rest", f"rest = member.{self.following}", f"member.{self.following} = None", *body]
        return [
            f"if {head} is not None:",
            *indented([f"rest = {head}", f"{head} = None", "while rest is not None:", *indented(step)]),
        ]

    def prune(self, bindings: Bindings, is_kept: Callable[[Record], object]) -> None:
        head, following = self.head, self.following
        for holder in bindings.records(self.holder):
            member, kept = getattr(holder, head), None
            while member is not None:
                rest = getattr(member, following)
                if is_kept(member):
                    setattr(member, following, kept)
                    kept = member
                else:
                    setattr(member, following, None)
                member = rest
            setattr(holder, head, kept)
