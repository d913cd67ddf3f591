"""How recordings and labels are laid out on disk. Each layout gives a `Catalog`."""
