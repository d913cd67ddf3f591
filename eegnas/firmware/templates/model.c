/* Written by eegnas. Its header says how to use it. */
#include "{{ stem }}.h"

#include <math.h>

#define CHANNELS {{ P }}_CHANNELS
#define SAMPLES {{ P }}_SAMPLES
#define CLASSES {{ P }}_CLASSES

/* Inlined, the steps would take more flash and more stack. */
#ifdef __GNUC__
#define APART __attribute__((noinline))
#else
#define APART
#endif

const char *const {{ p }}_channels[CHANNELS] = { {{- channels | map("text") | join(", ") -}} };
const char *const {{ p }}_classes[CLASSES] = { {{- classes | map("text") | join(", ") -}} };

static int is_missing(float x)
{
    return !(fabsf(x) < {{ absurd | number }});
}

APART static void copy(float *to, const float *from, long count)
{
    for (long i = 0; i < count; i++) to[i] = from[i];
}

/* ---- The model ---- */

{% include "helpers.c" %}
{% for line in code.tables.lines() %}
{{ line }}
{% endfor %}
{% for function in code.functions() %}

{{ function }}
{% endfor %}

void {{ p }}_classify_prepared({{ p }}_window *window, float probabilities[CLASSES])
{
{% for call in code.calls %}
    {{ call }}
{% endfor %}
}

/* ---- Reference and filters ---- */

{% include "filters.c" %}
{% if adapt %}

/* ---- The recording against its own start ---- */

{% include "adaptation.c" %}
{% else %}

int {{ p }}_classify({{ p }}_window *window, float probabilities[CLASSES])
{
    for (long i = 0; i < (long)CHANNELS * SAMPLES; i++) {
        if (is_missing(window->floats[i])) return 0;
    }
    prepare(window);
    {{ p }}_classify_prepared(window, probabilities);
    return 1;
}
{% endif %}
{% if rule %}

/* ---- From windows to events ---- */

{% include "events.c" %}
{% endif %}

/* ---- From samples to windows ---- */

{% include "stream.c" %}
