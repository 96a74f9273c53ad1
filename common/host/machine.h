/* What the PC offers to every part of both programs. */
#ifndef COMMON_HOST_MACHINE_H
#define COMMON_HOST_MACHINE_H

/* From an arbitrary start. It never steps, whatever the date does. */
double machine_now_s(void);

/* TMPDIR, or else /tmp. */
const char *machine_temporary_folder(void);

#endif
