"""The network and its calls, as a policy in plain Python sees them."""

import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._jit.bitset import unpack
from cellcap._plugins.errors import read_only
from cellcap.graph.colorings.classes import NONE
from cellcap.radio.environment import Radio
from cellcap.traffic.active_calls import ActiveCalls
from cellcap.traffic.groups import Groups
from cellcap.traffic.hosting import ledger
from cellcap.traffic.hosting.ledger import Fault

# A neighbour is at most this much farther than the nearest site. On hexagons, the next ring is 1.73 times as far.
_NEIGHBORLY = 1.5


class Surroundings(NamedTuple):
    """What a policy may ask that is the same throughout a run."""

    radio: Radio
    random: np.random.Generator
    # The reuse groups of fixed allocation, and each cell's first channel and the one after its last. Made on demand.
    fixed_plan: Callable[[], tuple[Groups, np.ndarray]]


class Call:
    """One call, as a Policy meets it. Its attributes follow the call as it moves, and it can be a key of a dictionary.

    - `number`: Calls are numbered from 0 as they arrive, those of the warm-up included.
    """

    __slots__ = ("_network", "_slot", "number")

    def __init__(self, network: "Network", slot: int) -> None:
        self._network, self._slot, self.number = network, slot, network._ledger.number.item(slot)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Call) and other.number == self.number

    def __hash__(self) -> int:
        return self.number

    def __repr__(self) -> str:
        return f"<Call {self.number}>"

    @property
    def _place(self) -> int:
        """Its slot, which goes to another call once this one is over."""
        network, slot = self._network, self._slot
        is_current = slot == network._asked or network._active.classes.color[slot] != NONE
        if not is_current or network._ledger.number[slot] != self.number:
            raise InputError(f"call {self.number} is over; forget a call in `ended`, or if you turn it away")
        return slot

    @property
    def site(self) -> int:
        """The site that serves it. With sectors, each sector counts as a site."""
        return self._network._active.site.item(self._place)

    @property
    def channel(self) -> int | None:
        """The channel that it is on, or that it has just had to leave. None for a new call."""
        channel = self._network._active.classes.color.item(self._place)
        if channel == NONE:
            channel = self._network._ledger.last_channel.item(self._slot)
        return None if channel == NONE else channel

    @property
    def is_handover(self) -> bool:
        """Whether it is a call in progress and not a new one, so that to turn it away is to drop it."""
        return self.channel is not None

    @property
    def previous_site(self) -> int:
        """The site that served it before its latest move. It differs from `site` if that move changed its cell."""
        return self._network._ledger.last_site.item(self._place)

    @property
    def position(self) -> tuple[float, float]:
        """Its true x and y, whatever the scenario's `knowledge`."""
        x, y = self._network._ledger.position[self._place].tolist()
        return x, y

    @property
    def start_time(self) -> float:
        """When it arrived, in mean lengths of a call."""
        return self._network._ledger.start_time.item(self._place)

    @property
    def loss_db(self) -> np.ndarray:
        """Its loss to each site, as far as the network knows it."""
        active = self._network._active
        losses = active.loss_db[:, self._place].copy()
        losses[self.site] = active.own_db[self._slot]
        return losses


class Network:
    """The state of a run of calls, which a Policy's methods are given. Sites and channels are numbered from 0.

    - `channels`: The number of channels.
    - `sites`: The number of sites. With sectors, each sector counts as a site.
    - `site_positions`: The sites' x and y, with a row for each.
    - `in_use`: Whether a site is using a channel, with a row for each site and a column for each channel.
    - `random`: A NumPy Generator that follows from the seed and the trial. Draw from no other.
    """

    def __init__(self, active: ActiveCalls, surroundings: Surroundings) -> None:
        self._active, self._ledger, self._surroundings = active, ledger.empty_ledger(active), surroundings
        self._asked = NONE  # the slot of the call whose turn it is
        self._listed = NONE  # the one whose free channels the ledger holds
        self.sites, self.channels = active.in_use.shape
        self.site_positions = surroundings.radio.sector_positions
        self.in_use = read_only(active.in_use)
        self.random = surroundings.random

    @property
    def time(self) -> float:
        """The time since the run began, in mean lengths of a call."""
        return self._ledger.time.item()

    def free_channels(self, call: Call) -> list[int]:
        """The channels that the conflict rule allows this call now, lowest first. For a call in progress, they are
        those that it could move to.
        """
        slot, book = call._place, self._ledger
        if slot != self._listed:
            book.state[ledger.FREE_CHANNELS] = ledger.find_free(self._active, book, slot, book.free)
            self._listed = slot
        return book.free[: book.state[ledger.FREE_CHANNELS]].tolist()

    def is_free(self, call: Call, channel: int) -> bool:
        """Whether this is one of those channels."""
        return channel in self.free_channels(call)

    def interference(self, call: Call) -> np.ndarray:
        """For each channel, the summed interference at the worse of this call's two links, as a share of what that
        link can bear. It is infinite for a channel that the call's own site is using. Under adaptive powers, the call
        is taken to send its full power, and the others the least that they then need.
        """
        shares = np.empty(self.channels)
        ledger.find_interference(self._active, call._place, shares)
        return shares

    def conflicts(self, call: Call) -> list[Call]:
        """The calls in progress that could not share a channel with this one, even if they were the only two."""
        ledger.find_conflicts_of(self._active, self._ledger, call._place)
        return self._calls(unpack(self._active.conflicts, len(self._active.site)))

    def calls(self, *, site: int | None = None, channel: int | None = None) -> list[Call]:
        """The calls in progress, oldest first: all of them, or those at one site or on one channel."""
        channels = self._active.classes.color
        chosen = channels != NONE
        if site is not None:
            chosen &= self._active.site == site
        if channel is not None:
            chosen &= channels == channel
        return self._calls(chosen)

    def _calls(self, chosen: np.ndarray) -> list[Call]:
        slots = np.flatnonzero(chosen)
        return [Call(self, slot) for slot in slots[self._ledger.number[slots].argsort()].tolist()]

    def call_at(self, site: int, channel: int) -> Call | None:
        """The call that this site serves on this channel, or None."""
        return next(iter(self.calls(site=site, channel=channel)), None)

    def move(self, call: Call, channel: int) -> None:
        """Give a call in progress another channel, which must be free for it."""
        self.move_together({call: channel})

    def move_together(self, channels: Mapping[Call, int]) -> None:
        """Give several calls in progress their new channels at once, as in a swap. Only the outcome must meet the
        rule. If it does not, this raises InputError and no call has moved.
        """
        slots = np.array([call._place for call in channels], np.int64)
        before = self._active.classes.color[slots]
        after = np.array([operator.index(channel) for channel in channels.values()], np.int64)
        if NONE in before:
            raise InputError(self._explain(Fault.NOT_IN_PROGRESS, slots[before.argmin()], NONE))
        self._listed = NONE
        if (failed := ledger.move_together(self._active, self._ledger, slots, after)) != NONE:
            fault = Fault.NOT_FREE if 0 <= after[failed] < self.channels else Fault.NO_SUCH_CHANNEL
            reason = self._explain(fault, slots[failed], after[failed])
            ledger.move_together(self._active, self._ledger, slots, before)
            raise InputError(reason)

    def neighbors(self, site: int) -> list[int]:
        """The sites that are at most 1.5 times as far from this one as the nearest: on hexagons, the six around it."""
        radio = self._surroundings.radio
        distances = radio.network.distances(self.site_positions[[site]])[0, radio.sectors.site]
        nearest = distances[distances > 0].min(initial=np.inf)
        return [other for other in np.flatnonzero(distances <= _NEIGHBORLY * nearest).tolist() if other != site]

    def fixed_channels(self, site: int) -> range:
        """The channels that `policy=fixed` gives this site."""
        return range(*self._surroundings.fixed_plan()[1][site].tolist())

    def interfering_sites(self, site: int) -> list[int]:
        """The sites that `policy=fixed` must keep off this one's channels."""
        return self._surroundings.fixed_plan()[0].apart.neighbors(site).tolist()

    def _explain(self, fault: Fault, slot: int, channel: int) -> str:
        active, book = self._active, self._ledger
        who = f"call {book.number[slot]}, at site {active.site[slot]} and time {self.time:.4g},"
        if fault == Fault.NOT_IN_PROGRESS:
            return f"{who} holds no channel, so it cannot be moved; a call gets one from `choose`"
        if fault == Fault.NO_SUCH_CHANNEL:
            return f"{who} was given channel {channel}, but they run from 0 to {self.channels - 1}; None turns it away"
        ledger.find_conflicts_of(active, book, slot)
        rivals = np.flatnonzero(unpack(active.conflicts, len(active.site)) & (active.classes.color == channel))
        clash = "the summed interference would be too much"
        if len(rivals):
            clash = f"it conflicts with call {book.number[rivals[0]]}, at site {active.site[rivals[0]]}"
        return f"{who} was given channel {channel}, where {clash}; choose among network.free_channels(call)"
