/* The geometry options, as the user gave them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"
#include "base/size.h"

/* The values are those of enum xfspack_rules. */
enum geometry_rules {
	RULES_BUILD,
	RULES_MKFS,
	RULES_MKFS_UNSUPPORTED,
};

/* The sub-options of mkfs.xfs, by the letter of their option. */
enum suboption {
	B_SIZE,

	C_OPTIONS,

	D_AGCOUNT,
	D_AGSIZE,
	D_CONCURRENCY,
	D_COWEXTSIZE,
	D_DAXINHERIT,
	D_EXTSZINHERIT,
	D_FILE,
	D_NAME,
	D_NOALIGN,
	D_PROJINHERIT,
	D_RTINHERIT,
	D_SECTSIZE,
	D_SIZE,
	D_SU,
	D_SUNIT,
	D_SW,
	D_SWIDTH,

	I_ALIGN,
	I_ATTR,
	I_EXCHANGE,
	I_MAX_ATOMIC_WRITE,
	I_MAXPCT,
	I_NREXT64,
	I_PERBLOCK,
	I_PROJID32BIT,
	I_SIZE,
	I_SPARSE,

	L_AGNUM,
	L_CONCURRENCY,
	L_FILE,
	L_INTERNAL,
	L_LAZY_COUNT,
	L_LOGDEV,
	L_NAME,
	L_SECTSIZE,
	L_SIZE,
	L_SU,
	L_SUNIT,
	L_VERSION,

	M_AUTOFSCK,
	M_BIGTIME,
	M_CRC,
	M_FINOBT,
	M_GQNOENFORCE,
	M_GQUOTA,
	M_INOBTCOUNT,
	M_METADIR,
	M_PQNOENFORCE,
	M_PQUOTA,
	M_REFLINK,
	M_RMAPBT,
	M_UQNOENFORCE,
	M_UQUOTA,
	M_UUID,

	N_FTYPE,
	N_PARENT,
	N_SIZE,
	N_VERSION,

	P_ATIME,
	P_FILE,
	P_SLASHES_ARE_SPACES,

	R_CONCURRENCY,
	R_EXTSIZE,
	R_FILE,
	R_NAME,
	R_NOALIGN,
	R_RESERVED,
	R_RGCOUNT,
	R_RGSIZE,
	R_RTDEV,
	R_SIZE,
	R_START,
	R_ZONED,

	S_SECTSIZE,
	S_SIZE,

	SUBOPTION_COUNT
};

struct suboption_value {
	char *text; /* NULL unless it was given */
	uint64_t number;
	enum size_unit unit;
};

/* The programs that --compat can name. */
enum compat_program {
	COMPAT_LINUX,
	COMPAT_GRUB,
	COMPAT_PROGRAMS
};

struct release {
	uint16_t major; /* 0 if --compat does not name the program */
	uint16_t minor;
};

static inline bool is_older(struct release a, struct release b)
{
	return a.major != b.major ? a.major < b.major : a.minor < b.minor;
}

/* A zeroed structure asks for the defaults. */
struct geometry_options {
	enum geometry_rules rules;
	uint64_t size;         /* bytes, or 0; -d size is among the values */
	uint64_t grow_to;      /* bytes, or 0 */
	bool zeroed_log;       /* it will not be stamped with cycle numbers */
	bool is_never_written; /* so the least log will do */
	char *log_device;      /* points into `values`, or NULL */
	char *realtime_device; /* likewise */
	bool data_is_file;     /* -d file: it is to be created or emptied */
	bool log_is_file;
	bool realtime_is_file;
	const struct geometry *model; /* gives the defaults in place of mkfs.xfs's; or NULL */
	uint64_t least_ag_size;       /* bytes, or 0 */
	struct release oldest[COMPAT_PROGRAMS];
	struct suboption_value values[SUBOPTION_COUNT];
};

/* Parses a list such as "su=64k,sw=4" for the option with this letter. */
int geometry_options_parse(struct geometry_options *options, char letter, const char *list,
                           struct error *error);

/* Sets one sub-option. `text` is NULL for one without a value. */
int geometry_options_set(struct geometry_options *options, enum suboption which, const char *text,
                         struct error *error);

/* Reads a configuration file of mkfs.xfs. */
int geometry_options_read(struct geometry_options *options, const char *path, struct error *error);

/* Parses "linux-X.Y" or "grub-X.YY". If a program is named twice, the older release counts. */
int geometry_options_add_compat(struct geometry_options *options, const char *text,
                                struct error *error);

/* The word for the filesystem property of -m autofsck, or NULL if it was not given. */
const char *geometry_options_autofsck(const struct geometry_options *options);

void geometry_options_free(struct geometry_options *options);

static inline bool is_given(const struct geometry_options *options, enum suboption which)
{
	return options->values[which].text != NULL;
}

static inline uint64_t number_or(const struct geometry_options *options, enum suboption which,
                                 uint64_t fallback)
{
	return is_given(options, which) ? options->values[which].number : fallback;
}

/* Given, and not as 0. */
static inline bool is_on(const struct geometry_options *options, enum suboption which)
{
	return number_or(options, which, 0) != 0;
}

static inline bool follows_mkfs(const struct geometry_options *options)
{
	return options->rules != RULES_BUILD;
}
