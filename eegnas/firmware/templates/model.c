/* Written by eegnas. Its header says how to use it. */
#include "{{ stem }}.h"

#include <math.h>

#define CHANNELS {{ P }}_CHANNELS
#define SAMPLES {{ P }}_SAMPLES
#define ANSWER {{ P }}_{{ form.length }} /* the floats in one */

/* Inlined, the steps would take more flash and more stack. */
#ifdef __GNUC__
#define APART __attribute__((noinline))
#else
#define APART
#endif

const char *const {{ p }}_channels[CHANNELS] = { {{- channels | map("text") | join(", ") -}} };
const char *const {{ p }}_{{ form.table }}[{{ names | length }}] = { {{- names | map("text") | join(", ") -}} };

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

void {{ p }}_{{ form.verb }}_prepared({{ p }}_window *window, float answer[ANSWER])
{
{% for call in code.calls %}
    {{ call }}
{% endfor %}
{% for line in form.completion(P) %}
    {{ line }}
{% endfor %}
}

/* ---- Reference and filters ---- */

{% include "filters.c" %}
{% if adapt %}

/* ---- Adapting to the start of the recording ---- */

{% include "adaptation.c" %}
{% else %}

int {{ p }}_{{ form.verb }}({{ p }}_window *window, float answer[ANSWER])
{
    for (long i = 0; i < (long)CHANNELS * SAMPLES; i++) {
        if (is_missing(window->floats[i])) return 0;
    }
    prepare(window);
    {{ p }}_{{ form.verb }}_prepared(window, answer);
    return 1;
}
{% endif %}
{% if rule %}

/* ---- From windows to events ---- */

{% include "events.c" %}
{% endif %}

/* ---- From samples to windows ---- */

{% include "stream.c" %}
