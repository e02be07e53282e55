# SPDX-License-Identifier: GPL-3.0-or-later
"""What comes off a link's SNR because frames were lost that it should have carried."""

_STEP_DB = 0.1
_LOSSES_BY_CHANCE = 2
_ROUNDS_PER_LOSS = 300
_LOSSES_TO_DOUBLE_THE_STEP = 12
_MOST_DB = 60


class BackOff:
    """A lone loss adds a little. Losses in a row add more and more, to the back-off that their
    mode was planned with, so that a mode which cannot work is soon left, whatever the SNR."""

    def __init__(self) -> None:
        self.db = 0.0
        self._chances = float(_LOSSES_BY_CHANCE)
        self._in_a_row = 0

    def note_loss(self, planned_db: float) -> None:
        self._in_a_row += 1
        if self._chances >= 1:
            self._chances -= 1
        else:
            self.db += _STEP_DB
        if self._in_a_row > _LOSSES_BY_CHANCE:
            count = self._in_a_row - _LOSSES_BY_CHANCE
            more = _STEP_DB * count * (1 + count / _LOSSES_TO_DOUBLE_THE_STEP)
            self.db = min(_MOST_DB, max(self.db, planned_db + more))

    def note_success(self) -> None:
        self._in_a_row = 0
        self._chances = min(_LOSSES_BY_CHANCE, self._chances + 1 / _ROUNDS_PER_LOSS)
        self.db = max(0, self.db - max(_STEP_DB, self.db / 2) / _ROUNDS_PER_LOSS)
