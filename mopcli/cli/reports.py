"""The reports of one check: a format and a destination each."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from importlib import import_module
from itertools import combinations
from typing import Any, Self

from mopcli.cli.messages import cause, say
from mopcli.cli.output import Output, refuse_spec_name, same_file
from mopcli.errors import MopError, SpecError
from mopcli.report import jsonl
from mopcli.results import Finding, Result
from mopcli.spec.model import Property


class Reports:
    """Opens every destination on entry. If the check then ends in an exception, each gets a report that says so."""

    def __init__(
        self,
        requests: Sequence[tuple[str, str | None]],
        inputs: Sequence[str],
        baseline: str | None,
        options: Mapping[str, Mapping[str, Any]],
    ) -> None:
        """`requests` are formats with their paths; `options` are the further arguments of each format's `write`."""
        self._options = {**options, "jsonl": {"streamed": True}}
        self._baseline: Output | None = None
        self._unwritten = [(name, self._output(name, path, inputs, baseline)) for name, path in requests]
        self._streams = [output for name, output in self._unwritten if name == "jsonl"]
        self._stack = ExitStack()
        for (_, one), (_, other) in combinations(self._unwritten, 2):
            if same_file(one.path, other.path) if one.path and other.path else one.path == other.path:
                raise MopError(f"two reports would go to {one.path or 'standard output'}: give each its own file")

    def _output(self, name: str, path: str | None, inputs: Sequence[str], baseline: str | None) -> Output:
        refuse_spec_name(path)
        if not (path and baseline and same_file(path, baseline)):
            return Output(path, inputs, utf8=name != "text")
        if name != "json":
            raise MopError(f"will not write a {name} report over the baseline {baseline}: a baseline is a json report")
        self._baseline = Output(path, inputs, keep=True)
        return self._baseline

    def __enter__(self) -> Self:
        refusals = []
        for report in list(self._unwritten):
            try:
                self._stack.enter_context(report[1])
            except MopError as refusal:
                self._unwritten.remove(report)
                refusals.append(refusal)
        if refusals:
            self.__exit__(MopError, refusals[0], None)
            raise refusals[0]
        return self

    def __exit__(self, kind: object, problem: BaseException | None, traceback: object) -> None:
        with self._stack:
            if problem is not None:
                causes = map(str, problem.diagnostics) if isinstance(problem, SpecError) else [cause(problem)]
                # Text on standard output would only repeat what standard error is about to say.
                self._unwritten = [(name, output) for name, output in self._unwritten if name != "text" or output.path]
                with suppress(MopError):  # the first problem is the one to tell
                    self.write(Result((), (), None, (), 0, errors=tuple(causes)), ())

    @property
    def streaming(self) -> bool:
        """Whether a report takes findings as soon as they are known."""
        return bool(self._streams)

    @property
    def need_slices(self) -> bool:
        return len(self._streams) < len(self._unwritten)

    @property
    def abandoned(self) -> bool:
        """Whether nobody is left to read any report."""
        return all(output.abandoned for _, output in self._unwritten)

    def stream(self, finding: Finding) -> None:
        for output in self._streams:
            with output.writing(whole=False) as out:
                jsonl.write_finding(finding, out)

    def write(self, result: Result, properties: Sequence[Property]) -> None:
        # Files go first: a pager on standard output may hold the rest up for good.
        self._unwritten.sort(key=lambda report: report[1].path is None)
        while self._unwritten:
            name, output = self._unwritten.pop(0)
            if output is self._baseline and result.errors:
                say("note", f"the baseline {output.path} is left as it was, since this check cannot be trusted")
                continue
            with output.writing() as out:
                import_module(f"mopcli.report.{name}").write(result, properties, out, **self._options.get(name, {}))
