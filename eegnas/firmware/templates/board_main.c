/* Runs on QEMU's MPS2 board, and prints what it counted as JSON. */
#define {{ P }}_NO_MAIN
#include "{{ stem }}_test.c"

#include <stdio.h>

/* The board's first timer counts down at 25 MHz, and QEMU gives every instruction a nanosecond. */
#define TIMER ((volatile unsigned long *)0x40000000)
#define INSTRUCTIONS_A_TICK 40.0
#define WATCHED_WORDS 4096
#define PAINT 0xa5c3e19bUL

static float sample[{{ P }}_CHANNELS], answer[{{ P }}_{{ form.length }}];

static void restart_timer(void)
{
    TIMER[0] = 0;
    TIMER[2] = TIMER[1] = 0xffffffffUL;
    TIMER[0] = 1;
}

static double instructions(void)
{
    return INSTRUCTIONS_A_TICK * (0xffffffffUL - TIMER[1]);
}

__attribute__((noinline)) static void next_sample(long t)
{
    simulate(0, t, sample);
}

static void fill_window(void)
{
    for (long t = 0; t < {{ P }}_SAMPLES; t++) {
        next_sample(t);
        for (long c = 0; c < {{ P }}_CHANNELS; c++) stream.window.signal[c][t] = sample[c];
    }
}

int main(void)
{
    /* Whole steps, for at least the ten seconds in which an adapted model renews its reference. */
    const long steps = {{ "1 + (long)(10 * %s_SFREQ_HZ) / %s_STEP" % (P, P) if adapts else 2 }};
    const {{ p }}_listener listener = {.window = keep, .user = answer};
    const int wrong = {{ p }}_test();
    volatile unsigned long *top;
    long deepest = WATCHED_WORDS;

    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (long i = 1; i <= WATCHED_WORDS; i++) top[-i] = PAINT;
    {{ p }}_start(&stream);
    for (long t = 0; t <= LENGTH + steps * {{ P }}_STEP; t++) {
        if (t == LENGTH + 1) restart_timer();
        next_sample(t);
        {{ p }}_push(&stream, sample, &listener);
    }
    double step = instructions();
    {{ p }}_finish(&stream, &listener);
    while (deepest > 0 && top[-deepest] == PAINT) deepest--;
    restart_timer();
    for (long t = LENGTH + 1; t <= LENGTH + steps * {{ P }}_STEP; t++) next_sample(t);
    step = (step - instructions()) / steps;

    fill_window();
    restart_timer();
    {{ p }}_{{ form.verb }}_prepared(&stream.window, answer);
    const double model = instructions();
{% if adapts %}
    const double window = step;
{% else %}
    fill_window();
    restart_timer();
    {{ p }}_{{ form.verb }}(&stream.window, answer);
    const double window = instructions();
{% endif %}

    printf("{\"wrong\": %d, \"examples\": %d, \"model\": %.0f, \"window\": %.0f, \"step\": %.0f, ", wrong, EXAMPLES, model, window, step);
    printf("\"step_s\": %.9g, \"window_s\": %.9g, ", {{ P }}_STEP / {{ P }}_SFREQ_HZ, {{ P }}_SAMPLES / {{ P }}_SFREQ_HZ);
    printf("\"stream\": %ld, \"stack\": %ld}\n", (long)sizeof stream, 4 * deepest);
    return 0;
}
