#ifndef CLI_OUTPUT_DURATION_H
#define CLI_OUTPUT_DURATION_H

#define DURATION_SIZE 32

/* For people, in its two largest units: "45s", "20m", "2h 5m", "30d 1h". Returns `text`. */
const char *duration_text(char text[DURATION_SIZE], double duration_s);

#endif
