/* An EEG {{ form.model }} from eegnas, in C99 that needs only math.h.
 * It is a research tool, not a medical device.
{% if simulated %}
 * It was trained on simulated data, and says nothing about real EEG.
{% endif %}
 *
 * Give it raw microvolts at {{ P }}_SFREQ_HZ, with the channels in the order of {{ p }}_channels.
 * Reference, filters and scaling are inside. Do not compile it with -ffast-math.
 *
 * RAM: one {{ p }}_stream of {{ stream_bytes }} bytes{% if not adapt %}, or one {{ p }}_window of {{ window_bytes }} bytes{% endif %},
 * and a few hundred bytes of stack. It uses no heap and no global variables. */
#ifndef {{ P }}_EEGNAS_H
#define {{ P }}_EEGNAS_H

{% include "wide_enough.h" %}

#ifdef __cplusplus
extern "C" {
#endif

#define {{ P }}_SFREQ_HZ {{ sfreq }}
#define {{ P }}_CHANNELS {{ channels | length }}
#define {{ P }}_SAMPLES {{ samples }} /* of each channel, in a window */
#define {{ P }}_STEP {{ step }} /* samples from one window of a stream to the next */
#define {{ P }}_WINDOW_BYTES {{ window_bytes }}
#define {{ P }}_STREAM_BYTES {{ stream_bytes }}

extern const char *const {{ p }}_channels[{{ P }}_CHANNELS];

{% include "answer_" ~ form.kind ~ ".h" %}

/* ---- One window at a time ---- */

/* Fill `signal`. The model works in the same memory, and so overwrites it. */
typedef union {
    float signal[{{ P }}_CHANNELS][{{ P }}_SAMPLES];
    float floats[{{ floats }}];
{% if int8 %}
    short shorts[{{ 2 * floats }}];
{% endif %}
} {{ p }}_window;

{% if adapt %}
/* This model adapts to the start of each recording, so raw signal must come as a stream. */
{% else %}
/* From raw microvolts. It gives 0, and no answer, if a value is missing. */
int {{ p }}_{{ form.verb }}({{ p }}_window *window, float {{ form.array }}[{{ P }}_{{ form.length }}]);
{% endif %}

/* The model alone, for signal that has been prepared as its card says. */
void {{ p }}_{{ form.verb }}_prepared({{ p }}_window *window, float {{ form.array }}[{{ P }}_{{ form.length }}]);

/* ---- Samples as they come ---- */

{% if rule %}
/* Times are seconds since {{ p }}_start. */
typedef struct {
    double onset, duration;
    double confidence; /* the mean smoothed probability */
    double alarm;      /* when the event became sure */
} {{ p }}_event;

{% endif %}
/* Any of its members may be null. `user` is handed to the functions. */
typedef struct {
    void (*window)(void *user, double onset, const float *{{ form.array }});
{% if rule %}
    void (*event)(void *user, const {{ p }}_event *event); /* once it has ended */
{% endif %}
    void *user;
} {{ p }}_listener;

/* Only the model may touch its members. It is too large for most stacks: make it static. */
typedef struct {
{% for field in fields %}
    {{ field }};
{% endfor %}
    {{ p }}_window window;
} {{ p }}_stream;

void {{ p }}_start({{ p }}_stream *stream);

/* One sample of every channel, with NAN for a missing value. A call that completes a window runs the model,
 * and takes that long. Flat and missing signal is passed over, as `eegnas {{ "predict" if on_a_grid else "detect" }}` does. */
void {{ p }}_push({{ p }}_stream *stream, const float sample[{{ P }}_CHANNELS], const {{ p }}_listener *listener);

/* Nothing was recorded for this many seconds. No window or event spans the gap. */
void {{ p }}_gap({{ p }}_stream *stream, double seconds, const {{ p }}_listener *listener);

/* The signal has ended. The listener gets the windows and the event that were still open. */
void {{ p }}_finish({{ p }}_stream *stream, const {{ p }}_listener *listener);
{% if rule %}

/* Whether an event is sure, and has not ended yet. */
int {{ p }}_alarm(const {{ p }}_stream *stream);
{% endif %}

/* ---- The test that was exported with it ---- */

/* It returns 0 if this machine or board gives the right answers. It takes the RAM of one more stream. */
int {{ p }}_test(void);

#ifdef __cplusplus
}
#endif

#endif
