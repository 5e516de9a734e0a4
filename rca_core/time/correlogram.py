"""How closely one series' changes follow another's, at each lag."""

import numpy as np

from rca_core.arrays import Array, thinned

LONGEST = 300
"""The longest travel time that is looked for, in steps."""


class Changes:
    """A series' standardised changes. Levels would not do: slow swings correlate at every lag.

    With `tamed`, the largest are pulled in, so that no one flood or spike decides.
    """

    def __init__(self, values: Array, *, tamed: bool = False) -> None:
        from scipy.fft import next_fast_len, rfft

        changes = np.diff(values)
        known = changes[np.isfinite(changes)]
        if tamed and known.any():
            limit = np.quantile(np.abs(thinned(known[known != 0], 4000)), 0.99)
            changes, known = np.clip(changes, -limit, limit), np.clip(known, -limit, limit)
        sd = known.std() if len(known) else 0.0
        self.count = len(known) if sd > 0 else 0
        self._size = next_fast_len(len(changes) + LONGEST, real=True)
        if self.count:
            standard = np.where(np.isfinite(changes), (changes - known.mean()) / sd, 0.0)
            self._spectrum = rfft(standard.astype(np.float32), self._size)

    def correlogram(self, later: "Changes") -> tuple[Array, Array, float]:
        """Lags either way, the correlation with `later` at each, and the most that chance gives."""
        from scipy.fft import irfft

        pairs = min(self.count, later.count)
        longest = min(pairs // 10, LONGEST)
        lags = np.arange(-longest, longest + 1)
        if not longest:
            return lags, np.zeros(1), np.inf
        sums = irfft(later._spectrum * self._spectrum.conj(), self._size)
        return lags, sums[lags] / pairs, 5 / np.sqrt(pairs)
