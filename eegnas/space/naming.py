from eegnas.space.architecture import Architecture


def short_name(architecture: Architecture) -> str:  # OLD
    return architecture.short_name
