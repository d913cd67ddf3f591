// Plotly would take a swipe for a zoom. Kept from it, a swipe scrolls, and a tap still arrives as a click.
addEventListener("touchstart", (touch) => touch.stopPropagation(), { capture: true, passive: true });
