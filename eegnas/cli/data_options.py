"""Options of the commands that read data."""

from typing import Annotated, Literal

from typer import Option

DATA_HELP = "A folder, zip, manifest or table, or a name: bonn:B-D-E, uci, uci:binary, demo (simulated)."

Data = Annotated[str | None, Option("--data", metavar="DATA", help=DATA_HELP)]
Sfreq = Annotated[
    float | None,
    Option("--sfreq", metavar="HZ", help="The rate of files that state none. Others are resampled to it."),
]
Channels = Annotated[
    str | None,
    Option("--channels", metavar="NAMES", help="Such as C3,C4 or T5-O1. By default every EEG channel."),
]
Window = Annotated[
    str | None, Option("--window", metavar="TIME", help="Cut recordings into examples this long, such as 4s.")
]
First = Annotated[
    str | None, Option("--first", metavar="TIME", help="Use only the start of each recording, such as 60s.")
]
SkipBad = Annotated[bool, Option("--skip-bad", help="Leave out files that cannot be used, and list them.")]
Bandpass = Annotated[
    str | None, Option("--bandpass", metavar="LOW-HIGH", help="Keep this band, in Hz, such as 0.5-40.")
]
Notch = Annotated[
    float | None,
    Option("--notch", metavar="HZ", help="Remove mains hum at this frequency and its multiples."),
]
Reference = Annotated[
    str | None,
    Option("--reference", metavar="average|CHANNEL", help="Subtract the channels' average, or one of them."),
]
GroupBy = Annotated[
    Literal["subject", "recording", "time"] | None,
    Option("--group-by", help="What a split keeps whole. By default subjects where known, else recordings."),
]
Split = Annotated[
    Literal["grouped", "random"],
    Option("--split", help="grouped keeps related examples together; random is the papers' way, and leaks."),
]
