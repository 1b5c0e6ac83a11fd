"""Keeps what has been worked out about a property, so that its next trace need not wait for it."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, Protocol, TypeVar, cast


class HasAnswers(Protocol):
    @property
    def answers(self) -> dict[Hashable, object]: ...


Subject = TypeVar("Subject", bound=HasAnswers)
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def answered_once(
    question: Callable[Concatenate[Subject, Arguments], Answer],
) -> Callable[Concatenate[Subject, Arguments], Answer]:
    """Like `functools.cache`, but the first argument holds the answers, so they go when it does."""

    @wraps(question)
    def ask(subject: Subject, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Answer:
        key = question, *arguments, *named.items()
        if key not in subject.answers:
            subject.answers[key] = question(subject, *arguments, **named)
        return cast("Answer", subject.answers[key])

    return ask
