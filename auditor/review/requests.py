"""The requests to the modeler, and the numbers that they keep for good."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from auditor.domain.review import KINDS, Item, Kind, Review
from auditor.review.items import Point


@dataclass(frozen=True)
class Request:
    """One numbered request of the letter."""

    number: int
    kind: Kind
    items: Sequence[Item]
    """Several, where findings have one code and the reviewer worded no request for them."""
    points: Sequence[Point]
    """Those of its items that the program raises now; none for an item of the reviewer's own."""

    @property
    def is_sent(self) -> bool:
        """Whether it was in a letter that was sent, which fixed its number."""
        return self.items[0].number is not None


def numbered_requests(
    review: Review, points: Mapping[str, Point], *, settled: bool = False
) -> list[Request]:
    """The open requests, by kind and then by number.

    An item that has a `number` keeps it. The others follow the highest number in the review, so
    that none is used twice. With `settled`, those that were sent and are no longer open come too.
    """
    taken = [item.number for item in review.items if item.number is not None]
    fresh, by_topic = count(max(taken, default=0) + 1), dict[tuple[Kind, str, str], int]()
    groups: dict[int, list[Item]] = {}
    for item in (item for kind in KINDS for item in review.items if item.kind == kind):
        point = points.get(item.id)
        if item.number is not None:
            if settled or item.is_open:
                groups.setdefault(item.number, []).append(item)
        elif item.is_open and _is_asked(item, point):
            topic = _topic(item, point)
            by_topic[topic] = by_topic.get(topic) or next(fresh)
            groups.setdefault(by_topic[topic], []).append(item)
    requests = [
        Request(number, own[0].kind or "issue", own, [points[i.id] for i in own if i.id in points])
        for number, own in groups.items()
    ]
    return sorted(requests, key=lambda request: (KINDS.index(request.kind), request.number))


def _is_asked(item: Item, point: Point | None) -> bool:
    if item.request.strip() or point is None:
        return bool(item.request.strip())
    return not point.is_routine or item.kind != point.kind


def _topic(item: Item, point: Point | None) -> tuple[Kind, str, str]:
    """The same for the items that one request can cover: an id of its own, or else a code."""
    code = point.code if point and not item.request.strip() else ""
    return item.kind or "issue", "" if code else item.id, code
