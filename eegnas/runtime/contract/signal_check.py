"""What a model must be given, checked on the samples themselves: their unit, and the filters of training."""

import numpy as np

from eegnas.data.signal.amplitude import ORDINARY_MICROVOLTS, is_far, likely_cause, window_amplitudes
from eegnas.data.signal.processing import Processing
from eegnas.errors import InputError
from eegnas.runtime.contract.passband import Side, excess_db, filters_stated, spectra_db
from eegnas.runtime.metadata import Metadata

_MOST_WINDOWS = 128
_EARLY_WINDOWS, _PATIENT_WINDOWS = 8, 60
_NEAR = 20
"""A seizure is up to this many times its background."""
LIVE_OVERLAP = 4
"""About so many windows of a stream share each sample."""
_NO_AMPLIFIER_IS_SO_QUIET = 10**-4.5
"""Of the training signal's size. Above it, a stream may only be waiting for its electrodes."""
_CLEAR_DB, _ONE_WINDOW_DB = 12, 24
"""People's spectra differ by less than `_CLEAR_DB`. One window's slow waves may differ by `_ONE_WINDOW_DB` more."""


class SignalCheck:
    """`see` takes windows as the model gets them. A wrong unit or a missing filter raises InputError.

    A `live` signal is judged by its start. Any other is judged as a whole, in `finish`.
    """

    def __init__(
        self,
        metadata: Metadata,
        name: str = "The stream",
        live: bool = False,
        stated: Processing | None = None,
    ) -> None:
        self._metadata, self._name, self._live = metadata, name, live
        self._stated = stated or Processing()
        self._expected = metadata.amplitude or ORDINARY_MICROVOLTS
        self._amplitudes, self._spectra = list[float](), list[np.ndarray]()
        self._seen, self._stride, self._passed = 0, 1, False
        self.doubts = False
        """A live signal looks wrong so far, but it is too early to refuse it."""

    def see(self, windows: np.ndarray) -> None:
        if self._passed:
            return
        some = windows[-self._seen % self._stride :: self._stride, :, : self._metadata.input_samples]
        self._seen += len(windows)
        amplitudes = window_amplitudes(some)
        self._amplitudes += amplitudes[amplitudes > 0].tolist()
        if self._metadata.spectrum_db and (self._metadata.earlier_filters or filters_stated(self._stated)):
            self._spectra += list(spectra_db(some[amplitudes > 0]))
        while len(self._amplitudes) > 2 * _MOST_WINDOWS:
            self._amplitudes, self._spectra = self._amplitudes[::2], self._spectra[::2]
            self._stride *= 2
        if self._live:
            self._judge_the_start()

    def _judge_the_start(self) -> None:
        try:
            self.finish()
        except InputError:
            self.doubts = True
            if len(self._amplitudes) >= _EARLY_WINDOWS and not self._may_be_waiting():
                raise
        else:
            self.doubts, self._passed = False, len(self._amplitudes) >= _PATIENT_WINDOWS

    def finish(self) -> None:
        if self._amplitudes and not self._passed:
            self._check_unit()
            self._check_filters()

    def _may_be_waiting(self) -> bool:
        share = np.median(self._amplitudes) / self._expected
        is_quiet = _NO_AMPLIFIER_IS_SO_QUIET < share < 1 and self._is_off()
        return bool(is_quiet) and len(self._amplitudes) < _PATIENT_WINDOWS

    def _is_off(self) -> bool:
        """Signal that is mostly dead, or mostly artefact, has the right unit if a tenth of it is of the right size."""
        low, median, high = np.quantile(self._amplitudes, [0.1, 0.5, 0.9]) / self._expected
        return is_far(median, 1) and (high < 1 / _NEAR or low > _NEAR)

    def _check_unit(self) -> None:
        if not self._is_off():
            return
        amplitude, expected = float(np.median(self._amplitudes)), self._expected
        ratio = float(f"{max(amplitude / expected, expected / amplitude):.1g}")
        usual = "the model's training signal" if self._metadata.amplitude else "EEG in microvolts"
        raise InputError(
            f"{self._name} is about {ratio:,.0f} times {'larger' if amplitude > expected else 'smaller'} than "
            f"{usual}, so any answer would be wrong. {likely_cause(amplitude, expected)}"
        )

    def _check_filters(self) -> None:
        if not self._spectra:
            return
        metadata, spectrum = self._metadata, np.median(self._spectra, axis=0)
        trained, stated = metadata.earlier_filters, filters_stated(self._stated)
        independent = len(self._spectra) / (LIVE_OVERLAP if self._live else 1)

        def excess(side: Side, hz: float) -> float:
            """Above 1, the signal clearly holds more beyond that edge than in training; below -1, clearly less."""
            clear = _CLEAR_DB + (_ONE_WINDOW_DB / independent**0.5 if side == "highpass" else 0)
            return excess_db(spectrum, metadata.spectrum_db, metadata.preparation.sfreq, side, hz) / clear

        if any(stated.get(side) != hz and excess(side, hz) > 1 for side, hz in trained.items()):
            low, high = (trained.get(side) for side in ("highpass", "lowpass"))
            band = f"{low or 0:g}-{high or metadata.preparation.sfreq / 2:g}"
            raise InputError(
                f"{self._name} holds frequencies that had been filtered out of the model's training signal. Filter "
                f"it in the same way, as by MNE's raw.filter({low}, {high}). Or search again on unfiltered signal "
                f"with --bandpass {band}, which a model applies itself."
            )
        for side, hz in stated.items():
            if trained.get(side) != hz and self._is_used_beyond(side, hz) and excess(side, hz) < -1:
                raise InputError(
                    f"{self._name} has been through a {side} filter at {hz:g} Hz, which took away frequencies that "
                    "the model was trained with. Give the signal without it, or search again on signal with it."
                )

    def _is_used_beyond(self, side: Side, hz: float) -> bool:
        metadata = self._metadata
        if side == "lowpass":
            # Both this filter and a resampler's pass what is a little beyond their edge.
            return 2.25 * hz < (metadata.lowest_sfreq or metadata.preparation.sfreq)
        return metadata.uses_offsets or hz >= 2


def check_windows(metadata: Metadata, windows: np.ndarray, name: str, stated: Processing | None) -> None:
    """For a signal whose windows are all at hand."""
    check = SignalCheck(metadata, name, stated=stated)
    check.see(windows)
    check.finish()
