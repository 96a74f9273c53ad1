/* What SQLite and cJSON alone take for a database's rows. Each returns the seconds that it took. */
#ifndef TESTS_BENCH_BARE_H
#define TESTS_BENCH_BARE_H

/* Inserts the rows from memory into a new database, table by table and in key order. */
double bare_insert(const char *database);

double bare_scan_samples(const char *database);
double bare_scan_rounds(const char *database);

/* Prints each sample with cJSON, and scans the rounds. */
double bare_print(const char *database);

#endif
