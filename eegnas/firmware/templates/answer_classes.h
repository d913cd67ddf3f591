#define {{ P }}_CLASSES {{ names | length }}
{% if rule %}
#define {{ P }}_POSITIVE {{ positive }} /* the class that events are of */
{% endif %}
extern const char *const {{ p }}_classes[{{ P }}_CLASSES];
