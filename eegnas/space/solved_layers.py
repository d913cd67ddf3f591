"""The fixed features of the solved families, and their arithmetic."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from eegnas.space.layer_base import BaseLayer, Cost, Count, Impossible, Shape
from eegnas.space.problem import Problem
from eegnas.space.solved_bands import Fir, Frames, hz_to_hum, plan_band_pass, plan_frames, usable_band

Hz = Annotated[float, Field(ge=0)]
MAX_FEATURES = 8000
TAPS = 9
"""Of a random kernel, as in MiniRocket (Dempster et al., 2021)."""
VALUES_PER_KERNEL = 3
STATISTICS_PER_CHANNEL = 12
VARIABILITY_BANDS = 8
WHITENING_SHRINKAGE = 0.01
WHITENED_RANGES = ((0, 8), (8, 16), (16, math.inf))
RHYTHMS = ((0, 4), (4, 8), (8, 13), (13, 30), (30, math.inf))


class SolvedLayer(BaseLayer):
    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        raise NotImplementedError

    @property
    def short_name(self) -> tuple[str, int]:
        """A word for tables, and a width to write after it, or 0."""
        return type(self).model_fields["kind"].default.replace("_", "-"), 0

    @property
    def has_steps(self) -> bool:
        """Whether it compares values with thresholds, so that rounding can move a probability by a whole step."""
        return False


class Features(SolvedLayer):
    """Takes the signal to a flat vector."""

    family: ClassVar[str]
    relative_work: ClassVar[float] = 1
    """The time that it takes for each MAC and working value, against the other families."""

    @property
    def unpruned(self) -> Self:
        """The layer as it is worked out in training."""
        return self

    @property
    def kept_share(self) -> float:
        """Of the features that are worked out in training, the share that pruning leaves in the model."""
        return 1

    def working_values(self, shape: Shape, problem: Problem) -> int:
        """The most values that it holds at once, beside its input."""
        raise NotImplementedError

    def as_applied(self, shape: Shape, problem: Problem) -> Self:
        """With settings that ask for more than the data has cut down, so that equal models compare equal."""
        settings, (samples, channels) = self.model_dump(), shape
        most = {"window": samples, "components": channels, "high": usable_band(0, math.inf, problem)[1]}
        settings |= {name: min(settings[name], limit) for name, limit in most.items() if name in settings}
        if "spatial" in settings and settings["components"] == channels:
            settings["spatial"] = "pca"
        if "mean_of_channels" in settings and channels == 1:
            settings["mean_of_channels"] = False
        return self.model_copy(update=settings)


def squarings(size: int, shrinkage: float) -> int:
    """How many the logarithm of a shrunk covariance needs, to reach its smallest eigenvalue."""
    return math.ceil(math.log2(size / shrinkage)) + 2


def whitening_steps(size: int) -> int:
    """How many an example's own whitening needs. Each brings the smallest eigenvalue 2.25 times nearer to 1."""
    return math.ceil(math.log(size / WHITENING_SHRINKAGE, 2.25)) + 2


def _whitening_macs(size: int, values: int) -> int:
    return 2 * size**2 * values + 3 * whitening_steps(size) * size**3


def _tangent_cost(matrices: int, size: int, shrinkage: float) -> tuple[int, int]:
    """Features and MACs."""
    return matrices * size * (size + 1) // 2, matrices * squarings(size, shrinkage) * size**3


def _filter_macs(filters: set[Fir | None], channels: int, problem: Problem) -> int:
    return sum(fir.macs(channels) for fir in filters if fir and problem.band_limited)


def _fourier_macs(frames: Frames, channels: int, problem: Problem) -> int:
    return frames.macs(channels) + _filter_macs({frames.thinning}, channels, problem)


class Spectra(Features):
    """The log power of each channel in bands that widen with frequency, or at every frequency."""

    family: ClassVar[str] = "spectral"
    kind: Literal["spectra"] = "spectra"
    window: Count
    bands: Count | None = None
    low: Hz = 0.5
    high: Hz = 45
    relative: bool = False
    """Also each band's share of the channel's power."""
    statistics: bool = False
    """Also the spread, skew, kurtosis and zero crossings of the band-passed signal and its two differences."""
    variability: bool = False
    """Also the mean, spread and peak over time of the log power, in frames half as long and a few wide bands."""
    mean_of_channels: bool = False

    @property
    def short_name(self) -> tuple[str, int]:
        return ("spectra", self.bands) if self.bands else ("fine-spectra", 0)

    @property
    def has_steps(self) -> bool:
        return self.statistics

    def frames(self, samples: int, problem: Problem) -> Frames:
        return plan_frames(self.window, self.low, self.high, samples, problem)

    def short_frames(self, samples: int, problem: Problem) -> Frames:
        return plan_frames(max(1, min(self.window, samples) // 2), self.low, self.high, samples, problem)

    def band_pass(self, samples: int, problem: Problem) -> Fir | None:
        """What the statistics are taken through."""
        return plan_band_pass(self.low, self.high, samples, problem)

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        frames, (samples, channels) = self.frames(shape[0], problem), shape
        each = min(self.bands or len(frames.bins), len(frames.bins)) * (1 + self.relative)
        macs, filters = frames.macs(channels), {frames.thinning}
        if self.statistics:
            band_pass = self.band_pass(samples, problem)
            length = band_pass.length if band_pass and problem.band_limited else samples
            each += STATISTICS_PER_CHANNEL
            macs += STATISTICS_PER_CHANNEL * length * channels
            filters.add(band_pass)
        if self.variability:
            short = self.short_frames(samples, problem)
            each += 3 * min(VARIABILITY_BANDS, len(short.bins))
            macs += short.macs(channels)
            filters.add(short.thinning)
        macs += _filter_macs(filters, channels, problem)
        return Cost((each if self.mean_of_channels else each * channels,), 0, macs)

    def working_values(self, shape: Shape, problem: Problem) -> int:
        return max(
            2 * self.frames(shape[0], problem).values(shape[1]), 3 * self.statistics * math.prod(shape)
        )


class WhitenedSpectrum(Features):
    """One fine spectrum for all channels, after each example's channels are whitened by their own covariance.

    A rhythm then stands out alike wherever on the head it lies, which differs from person to person. That is what
    canonical correlation does for a known flicker (Lin et al., 2007), here at every frequency.
    """

    family: ClassVar[str] = "spectral"
    kind: Literal["whitened_spectrum"] = "whitened_spectrum"
    window: Count
    low: Hz = 1
    high: Hz = 45
    components: Count = 20

    def frames(self, samples: int, problem: Problem) -> Frames:
        return plan_frames(self.window, self.low, self.high, samples, problem)

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        frames, channels = self.frames(shape[0], problem), shape[1]
        ranges, size = frames.within(WHITENED_RANGES), min(self.components, channels)
        macs = _fourier_macs(frames, channels, problem) + size * frames.values(channels)
        macs += sum(_whitening_macs(size, 2 * frames.count * len(bins)) for bins in ranges)
        return Cost((len(frames.bins),), len(ranges) * size * channels, macs)

    def working_values(self, shape: Shape, problem: Problem) -> int:
        return 2 * self.frames(shape[0], problem).values(shape[1]) + 3 * min(self.components, shape[1]) ** 2


class Covariance(Features):
    """The channels' covariance in several bands, in the tangent space at their training mean."""

    family: ClassVar[str] = "covariance"
    kind: Literal["covariance"] = "covariance"
    window: Count
    bands: Literal["rhythms", "one", "narrow"] = "rhythms"
    """Delta to gamma; all from `low` to `high`; or `peaks` narrow ones, where the training classes differ most."""
    peaks: Count = 4
    low: Hz = 1
    high: Hz = 45
    components: Count = 20
    spatial: Literal["pca", "csp"] = "pca"
    """How to find the components, if the channels are more."""
    shrinkage: Annotated[float, Field(ge=1e-4, lt=1)] = 0.01

    @property
    def short_name(self) -> tuple[str, int]:
        return "narrow-covariance" if self.bands == "narrow" else "covariance", 0

    def frames(self, samples: int, problem: Problem) -> Frames:
        return plan_frames(self.window, self.low, self.high, samples, problem)

    def band_bins(self, frames: Frames) -> list[list[int]]:
        """Places in `frames.bins`. Narrow bands are found in training, and these only have their sizes."""
        if self.bands == "narrow":
            return [list(range(min(3, len(frames.bins))))] * min(self.peaks, max(1, len(frames.bins) // 3))
        return frames.within(RHYTHMS if self.bands == "rhythms" else ((0, math.inf),))

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        frames, channels = self.frames(shape[0], problem), shape[1]
        bands, size = self.band_bins(frames), min(self.components, channels)
        features, macs = _tangent_cost(len(bands), size, self.shrinkage)
        macs += _fourier_macs(frames, channels, problem)
        macs += 2 * frames.count * sum(map(len, bands)) * size * (channels + size)
        return Cost((features,), len(bands) * size * channels, macs)

    def working_values(self, shape: Shape, problem: Problem) -> int:
        return 2 * self.frames(shape[0], problem).values(shape[1]) + 15 * min(self.components, shape[1]) ** 2


class _Thinned(Features):
    low: Hz = 1
    high: Hz = 14

    def band(self, problem: Problem) -> tuple[float, float]:
        """It ends below the notch, since the waveform cannot go around it."""
        return usable_band(self.low, min(self.high, 0.8 * min(problem.mains, default=math.inf)), problem)

    def thinning(self, samples: int, problem: Problem) -> Fir:
        low, high = self.band(problem)
        stride = max(1, min(int(problem.sfreq / (2.3 * high)), samples // 4))
        taps = min(round(problem.sfreq), samples) // 2 * 2 + 1
        return Fir(taps, low, high, stride, (samples - 1) // stride + 1)

    def fade(self, samples: int, problem: Problem) -> int:
        """The samples over which each end is faded. Hum that starts abruptly would be in every band."""
        high = self.band(problem)[1]
        return min(round(2.5 * problem.sfreq / min(hz_to_hum(high, problem), 40)), samples // 2)

    def working_values(self, shape: Shape, problem: Problem) -> int:
        return math.prod(shape) + 2 * self.thinning(shape[0], problem).length * shape[1]


class Waveform(_Thinned):
    """The slow waveform itself, softly clipped. A linear head on it is a template for each class."""

    family: ClassVar[str] = "waveform"
    kind: Literal["waveform"] = "waveform"
    components: Count = 16
    """If the channels are more, xDAWN filters (Rivet et al., 2009) mix them down to these."""

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        thinning, channels = self.thinning(shape[0], problem), shape[1]
        size = min(self.components, channels)
        mixing = size * channels if size < channels else 0
        return Cost(
            (size * thinning.length,),
            channels + mixing,
            thinning.length * (channels * thinning.taps + mixing),
        )


class EvokedCovariance(_Thinned):
    """The covariance of the xDAWN-filtered waveform with each class's mean (Barachant and Congedo, 2014)."""

    family: ClassVar[str] = "covariance"
    kind: Literal["evoked_covariance"] = "evoked_covariance"
    components: Count = 4
    shrinkage: Annotated[float, Field(ge=1e-4, lt=1)] = 0.01

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        thinning, channels = self.thinning(shape[0], problem), shape[1]
        templates = max(problem.outputs, 2)  # A number has one for low and one for high.
        size = min(self.components, channels) * (1 + templates)
        features, macs = _tangent_cost(1, size, self.shrinkage)
        macs += thinning.length * (channels * thinning.taps + size * (channels + size))
        return Cost((features,), channels + size * (channels + thinning.length), macs)


class Kernels(Features):
    """Random dilated convolutions. Each gives its mean size, and how often it is above zero and far above."""

    family: ClassVar[str] = "kernels"
    relative_work: ClassVar[float] = 0.2  # It is a few large products, which run near the processor's peak.
    kind: Literal["kernels"] = "kernels"
    count: Count
    keep: Annotated[float, Field(gt=0, le=1)] = 1
    """The share that stays in the model: those to which a ridge head gives most weight."""
    positions: Count = 256
    """Each kernel is worked out at no more places than these."""

    @property
    def short_name(self) -> tuple[str, int]:
        return "kernels", round(self.count * self.keep)

    @property
    def has_steps(self) -> bool:
        return True

    @property
    def kept_share(self) -> float:
        return self.keep

    @property
    def unpruned(self) -> Self:
        return self.model_copy(update={"keep": 1})

    def dilations(self, samples: int, problem: Problem) -> list[int]:
        """From the data's highest frequency down to kernels of about a second."""
        if samples < 2 * TAPS:
            raise Impossible(f"needs {2 * TAPS} samples")
        shortest = max(1, int(problem.sfreq / (4 * usable_band(0, 45, problem)[1])))
        longest = max(1, int(min(samples / 2, problem.sfreq) / (TAPS - 1)))
        return sorted({min(longest, round(shortest * 2 ** (step / 1.5))) for step in range(8)})

    def per_dilation(self, samples: int, problem: Problem) -> tuple[int, int]:
        """How many kernels are drawn, and how many kept."""
        drawn = max(1, self.count // len(self.dilations(samples, problem)))
        return drawn, max(1, round(self.keep * drawn))

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        kept = self.per_dilation(shape[0], problem)[1] * len(self.dilations(shape[0], problem))
        return Cost((VALUES_PER_KERNEL * kept,), 0, kept * TAPS * shape[1] * min(self.positions, shape[0]))

    def working_values(self, shape: Shape, problem: Problem) -> int:
        each = TAPS * shape[1] + 2 * self.per_dilation(shape[0], problem)[1]
        return len(self.dilations(shape[0], problem)) * min(self.positions, shape[0]) * each


AnyFeatures = Spectra | WhitenedSpectrum | Covariance | EvokedCovariance | Waveform | Kernels
