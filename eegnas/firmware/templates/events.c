/* A window speaks for the step around its middle, and the outer ones also for the ends of the stretch. */
static const double threshold = {{ rule.threshold }}, min_length = {{ rule.min_length }}, merge_gap = {{ rule.merge_gap }};
static const double window_seconds = {{ rule.window }}, step_seconds = {{ rule.step }}, wait_seconds = {{ rule.wait }};
static const double blip_seconds = {{ blip }}, rounding = {{ rounding }};
#define SMOOTHED {{ rule.reach }} /* windows on each side */

static double middle_of(const {{ p }}_stream *s, int window)
{
    return s->onset + window * step_seconds + window_seconds / 2;
}

static void confirm({{ p }}_stream *s, double now)
{
    if (!s->sure && s->marked >= min_length - rounding) {
        s->sure = 1;
        s->alarm = now;
    }
}

static void close_event({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    if (s->sure && listener && listener->event) {
        const {{ p }}_event event = {s->event_onset, s->event_end - s->event_onset, s->total / s->passed, s->alarm};
        listener->event(listener->user, &event);
    }
    s->passed = s->sure = 0;
    s->marked = s->total = 0;
}

static void judge({{ p }}_stream *s, const {{ p }}_listener *listener)
{
    const int window = s->judged++, first = window > SMOOTHED ? window - SMOOTHED : 0;
    const double end = middle_of(s, window) + step_seconds / 2, start = window ? end - step_seconds : s->onset;
    double smoothed = 0;
    for (int k = first; k < s->told; k++) smoothed += (double)s->recent[k % (2 * SMOOTHED + 1)];
    smoothed /= s->told - first;
    if (smoothed >= threshold) {
        if (!s->passed++) s->event_onset = start;
        s->marked += end - start;
        s->event_end = end;
        s->total += smoothed;
        confirm(s, s->onset + (s->told - 1) * step_seconds + wait_seconds);
    } else if (s->passed) {
        /* An event that is still a blip bridges only gaps of under half its length. */
        const double gap = end - s->event_end;
        const int blip = s->marked < blip_seconds - rounding;
        if (gap > merge_gap + rounding || (blip && gap >= s->marked / 2 - rounding)) close_event(s, listener);
    }
}

static void end_events({{ p }}_stream *s, double now, const {{ p }}_listener *listener)
{
    const double last = middle_of(s, s->told - 1);
    while (s->judged < s->told) judge(s, listener);
    if (s->passed && s->event_end >= last) {
        const double seen = now < last + window_seconds / 2 ? now : last + window_seconds / 2;
        s->marked += seen - s->event_end;
        s->event_end = seen;
        confirm(s, now);
    }
    close_event(s, listener);
    s->judged = 0;
}

int {{ p }}_alarm(const {{ p }}_stream *s)
{
    return s->sure;
}
