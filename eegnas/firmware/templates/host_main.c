/* With `test` it runs the model's test, and with `time` it prints the milliseconds of a window.
 * Otherwise it reads prepared windows from standard input, and writes the graph's outputs for them. */
#define {{ P }}_NO_MAIN
#include "{{ stem }}_test.c"

#include <stdio.h>
#include <string.h>
#include <time.h>

static float answer[{{ P }}_{{ form.length }}], kept[{{ P }}_CHANNELS][{{ P }}_SAMPLES];

/* The quickest of a few rounds, since other work only ever adds time. */
static double milliseconds(void)
{
    double least = 1e9;
    for (long t = 0; t < {{ P }}_SAMPLES; t++) {
        float sample[{{ P }}_CHANNELS];
        simulate(0, t, sample);
        for (long c = 0; c < {{ P }}_CHANNELS; c++) kept[c][t] = sample[c];
    }
    for (int round = 0; round < 5; round++) {
        const clock_t began = clock();
        long runs = 0;
        for (long more = 1; clock() - began < CLOCKS_PER_SEC / 50; more += more < 32) {
            for (long i = 0; i < more; i++, runs++) {
                memcpy(stream.window.signal, kept, sizeof kept);
                {{ p }}_{{ form.verb }}_prepared(&stream.window, answer);
            }
        }
        const double each = 1000.0 * (double)(clock() - began) / CLOCKS_PER_SEC / (double)runs;
        least = each < least ? each : least;
    }
    return least;
}

int main(int count, char **arguments)
{
    if (count > 1 && !strcmp(arguments[1], "test")) return {{ p }}_test();
    if (count > 1) return printf("%g\n", milliseconds()) < 0;
    while (fread(stream.window.signal, sizeof stream.window.signal, 1, stdin) == 1) {
        {{ p }}_{{ form.verb }}_prepared(&stream.window, answer);
        fwrite(answer, sizeof *answer, sizeof {{ p }}_{{ form.table }} / sizeof *{{ p }}_{{ form.table }}, stdout);
    }
    return 0;
}
