package sqlite

/*
// These are in the SQLite that the driver links, which has no setting for either.
extern int sqlite3_config(int, ...);
extern int sqlite3_db_config(void *, int, ...);
extern int sqlite3_auto_extension(void (*)(void));

enum { CONFIG_MEMSTATUS = 9, DBCONFIG_ENABLE_QPSG = 1007 };

// Otherwise SQLite plans a statement anew whenever a bound value might match a partial index.
static int keep_plans(void *db, char **message, const void *api) {
	return sqlite3_db_config(db, DBCONFIG_ENABLE_QPSG, 1, (int *)0);
}

static void tune(void) {
	// Counting memory takes one lock, for all connections, at each allocation.
	sqlite3_config(CONFIG_MEMSTATUS, 0);
	sqlite3_auto_extension((void (*)(void))keep_plans);
}
*/
import "C"

// Both are only for speed, so a failure is no fault.
func init() { C.tune() }
