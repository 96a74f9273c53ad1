/* The columns of table `setting` that migrations have added, in the order of enum setting. */
#ifndef DAEMON_STORE_SETTING_COLUMNS_H
#define DAEMON_STORE_SETTING_COLUMNS_H

#define LATER_SETTING_COLUMNS "sleep, sample_rate, event_holdoff_ms, event_limit"
#define LATER_SETTING_PARAMETERS "?, ?, ?, ?"

#endif
