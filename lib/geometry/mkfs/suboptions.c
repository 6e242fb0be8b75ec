#include "geometry/mkfs/suboptions.h"

#include <string.h>
#include <strings.h>

#include "geometry/bounds.h"

#define SWITCH .kind = VALUE_SWITCH, .highest = 1
#define TEXT .kind = VALUE_TEXT
#define THREADS .kind = VALUE_THREADS, .highest = INT32_MAX
#define NUMBER(from, to) .kind = VALUE_NUMBER, .lowest = (from), .highest = (to)
#define SIZE(from, to) .kind = VALUE_SIZE, .lowest = (from), .highest = (to)
#define POWER_OF_TWO .power_of_two = true
#define SECTOR_SIZE SIZE(MIN_SECTOR_SIZE, MAX_SECTOR_SIZE), POWER_OF_TWO
/* A sub-option of which xfspack supports only one value. `why` is the error for the others. */
#define ONLY(value_kind, value, why)                                                               \
	.kind = (value_kind), .lowest = (value), .highest = (value), .refusal = (why)

static const char ALWAYS_ON[] = "version 5 filesystems always have it on";
static const char ALWAYS_2[] = "version 5 filesystems always have version 2";
static const char NO_GROUPS[] = "xfspack does not write realtime groups";
static const char NO_ZONES[] = "xfspack does not write zoned filesystems";
static const char NO_POLICY[] = "it must be none, check, optimize, repair, 0 or 1";

/* What xfs_scrub's service does. As a switch, 0 is the first and 1 the second. */
static const char *const SCRUB_POLICIES[] = {"none", "repair", "check", "optimize", NULL};

const struct suboption_spec suboption_specs[SUBOPTION_COUNT] = {
	[B_SIZE] = {'b', "size", SIZE(MIN_BLOCK_SIZE, MAX_BLOCK_SIZE), POWER_OF_TWO},

	[C_OPTIONS] = {'c', "options", TEXT},

	[D_AGCOUNT] = {'d', "agcount", NUMBER(1, MAX_AG_COUNT)},
	[D_AGSIZE] = {'d', "agsize", SIZE(MIN_AG_SIZE, TiB)},
	[D_CONCURRENCY] = {'d', "concurrency", THREADS},
	[D_COWEXTSIZE] = {'d', "cowextsize", NUMBER(0, MAX_EXTENT_BLOCKS)},
	[D_DAXINHERIT] = {'d', "daxinherit", SWITCH},
	[D_EXTSZINHERIT] = {'d', "extszinherit", NUMBER(0, MAX_EXTENT_BLOCKS)},
	[D_FILE] = {'d', "file", SWITCH},
	[D_NAME] = {'d', "name", TEXT},
	[D_NOALIGN] = {'d', "noalign", SWITCH},
	[D_PROJINHERIT] = {'d', "projinherit", NUMBER(0, UINT32_MAX)},
	[D_RTINHERIT] = {'d', "rtinherit", SWITCH},
	[D_SECTSIZE] = {'d', "sectsize", SECTOR_SIZE},
	[D_SIZE] = {'d', "size", SIZE(MIN_AG_SIZE, INT64_MAX)},
	[D_SU] = {'d', "su", SIZE(0, INT32_MAX)},
	[D_SUNIT] = {'d', "sunit", NUMBER(0, INT32_MAX)},
	[D_SW] = {'d', "sw", NUMBER(0, INT32_MAX)},
	[D_SWIDTH] = {'d', "swidth", NUMBER(0, INT32_MAX)},

	[I_ALIGN] = {'i', "align", ONLY(VALUE_SWITCH, 1, ALWAYS_ON)},
	[I_ATTR] = {'i', "attr", ONLY(VALUE_NUMBER, 2, ALWAYS_2)},
	[I_EXCHANGE] = {'i', "exchange", SWITCH},
	[I_MAX_ATOMIC_WRITE] = {'i', "max_atomic_write", SIZE(MIN_BLOCK_SIZE, GiB), POWER_OF_TWO},
	[I_MAXPCT] = {'i', "maxpct", NUMBER(0, 100)},
	[I_NREXT64] = {'i', "nrext64", SWITCH},
	[I_PERBLOCK] = {'i', "perblock", NUMBER(2, MAX_BLOCK_SIZE / MIN_INODE_SIZE), POWER_OF_TWO},
	[I_PROJID32BIT] = {'i', "projid32bit", ONLY(VALUE_SWITCH, 1, ALWAYS_ON)},
	[I_SIZE] = {'i', "size", NUMBER(MIN_INODE_SIZE, MAX_INODE_SIZE), POWER_OF_TWO},
	[I_SPARSE] = {'i', "sparse", SWITCH},

	[L_AGNUM] = {'l', "agnum", NUMBER(0, MAX_AG_COUNT)},
	[L_CONCURRENCY] = {'l', "concurrency", THREADS},
	[L_FILE] = {'l', "file", SWITCH},
	[L_INTERNAL] = {'l', "internal", SWITCH},
	[L_LAZY_COUNT] = {'l', "lazy-count", ONLY(VALUE_SWITCH, 1, ALWAYS_ON)},
	[L_LOGDEV] = {'l', "logdev", TEXT},
	[L_NAME] = {'l', "name", TEXT},
	[L_SECTSIZE] = {'l', "sectsize", SECTOR_SIZE},
	[L_SIZE] = {'l', "size", SIZE(MIN_LOG_BLOCKS *MIN_BLOCK_SIZE, MAX_LOG_SIZE)},
	[L_SU] = {'l', "su", SIZE(BASIC_BLOCK_SIZE, MAX_LOG_STRIPE_UNIT)},
	[L_SUNIT] = {'l', "sunit", NUMBER(1, MAX_LOG_STRIPE_UNIT / BASIC_BLOCK_SIZE)},
	[L_VERSION] = {'l', "version", NUMBER(1, 2)},

	[M_AUTOFSCK] = {'m', "autofsck", SWITCH, .refusal = NO_POLICY, .words = SCRUB_POLICIES},
	[M_BIGTIME] = {'m', "bigtime", SWITCH},
	[M_CRC] = {'m', "crc", ONLY(VALUE_SWITCH, 1, "xfspack does not write version 4")},
	[M_FINOBT] = {'m', "finobt", SWITCH},
	[M_GQNOENFORCE] = {'m', "gqnoenforce", SWITCH},
	[M_GQUOTA] = {'m', "gquota", SWITCH},
	[M_INOBTCOUNT] = {'m', "inobtcount", SWITCH},
	[M_METADIR] = {'m', "metadir", SWITCH},
	[M_PQNOENFORCE] = {'m', "pqnoenforce", SWITCH},
	[M_PQUOTA] = {'m', "pquota", SWITCH},
	[M_REFLINK] = {'m', "reflink", SWITCH},
	[M_RMAPBT] = {'m', "rmapbt", SWITCH},
	[M_UQNOENFORCE] = {'m', "uqnoenforce", SWITCH},
	[M_UQUOTA] = {'m', "uquota", SWITCH},
	[M_UUID] = {'m', "uuid", TEXT},

	[N_FTYPE] = {'n', "ftype", ONLY(VALUE_SWITCH, 1, ALWAYS_ON)},
	[N_PARENT] = {'n', "parent", SWITCH},
	[N_SIZE] = {'n', "size", SIZE(MIN_DIRECTORY_BLOCK_SIZE, MAX_BLOCK_SIZE), POWER_OF_TWO},
	[N_VERSION] = {'n', "version",
                       ONLY(VALUE_NUMBER, 2, "xfspack writes only version 2, without ascii-ci")},

	[P_ATIME] = {'p', "atime", SWITCH},
	[P_FILE] = {'p', "file", TEXT},
	[P_SLASHES_ARE_SPACES] = {'p', "slashes_are_spaces", SWITCH},

	[R_CONCURRENCY] = {'r', "concurrency", ONLY(VALUE_THREADS, 0, NO_GROUPS)},
	[R_EXTSIZE] = {'r', "extsize", SIZE(MIN_REALTIME_EXTENT_SIZE, MAX_REALTIME_EXTENT_SIZE)},
	[R_FILE] = {'r', "file", SWITCH},
	[R_NAME] = {'r', "name", TEXT},
	[R_NOALIGN] = {'r', "noalign", SWITCH},
	[R_RESERVED] = {'r', "reserved", ONLY(VALUE_SIZE, 0, NO_ZONES)},
	[R_RGCOUNT] = {'r', "rgcount", ONLY(VALUE_NUMBER, 0, NO_GROUPS)},
	[R_RGSIZE] = {'r', "rgsize", ONLY(VALUE_SIZE, 0, NO_GROUPS)},
	[R_RTDEV] = {'r', "rtdev", TEXT},
	[R_SIZE] = {'r', "size", SIZE(0, INT64_MAX)},
	[R_START] = {'r', "start", ONLY(VALUE_SIZE, 0, NO_ZONES)},
	[R_ZONED] = {'r', "zoned", ONLY(VALUE_SWITCH, 0, NO_ZONES)},

	[S_SECTSIZE] = {'s', "sectsize", SECTOR_SIZE},
	[S_SIZE] = {'s', "size", SECTOR_SIZE},
};

/* Pairs that exclude each other, whatever their values. */
static const enum suboption conflicts[][2] = {
	{D_AGCOUNT, D_AGSIZE},     {D_AGCOUNT, D_CONCURRENCY},
	{D_AGSIZE, D_CONCURRENCY}, {D_NOALIGN, D_SU},
	{D_NOALIGN, D_SW},         {D_NOALIGN, D_SUNIT},
	{D_NOALIGN, D_SWIDTH},     {D_SU, D_SUNIT},
	{D_SU, D_SWIDTH},          {D_SW, D_SUNIT},
	{D_SW, D_SWIDTH},          {D_SECTSIZE, S_SIZE},
	{D_SECTSIZE, S_SECTSIZE},  {S_SECTSIZE, S_SIZE},
	{I_PERBLOCK, I_SIZE},      {L_AGNUM, L_LOGDEV},
	{L_AGNUM, L_NAME},         {L_LOGDEV, L_NAME},
	{L_SU, L_SUNIT},           {L_INTERNAL, L_FILE},
	{L_INTERNAL, L_LOGDEV},    {L_INTERNAL, L_NAME},
	{L_INTERNAL, L_SECTSIZE},  {L_CONCURRENCY, L_FILE},
	{L_CONCURRENCY, L_LOGDEV}, {L_CONCURRENCY, L_NAME},
	{L_CONCURRENCY, L_SIZE},   {M_UQUOTA, M_UQNOENFORCE},
	{M_GQUOTA, M_GQNOENFORCE}, {M_PQUOTA, M_PQNOENFORCE},
	{R_NAME, R_RTDEV},
};

enum suboption suboption_find(char letter, const char *name, size_t length)
{
	enum suboption which = 0;

	for (; which < SUBOPTION_COUNT; which++) {
		const struct suboption_spec *spec = &suboption_specs[which];

		if (spec->letter == letter && strlen(spec->name) == length &&
		    strncasecmp(spec->name, name, length) == 0)
			break;
	}
	return which;
}

int suboption_check_conflicts(const struct geometry_options *options, enum suboption which,
                              struct error *error)
{
	for (size_t i = 0; i < COUNT_OF(conflicts); i++) {
		const enum suboption other = conflicts[i][conflicts[i][0] == which];

		if ((conflicts[i][0] == which || conflicts[i][1] == which) &&
		    is_given(options, other))
			return fail_usage(error, "it conflicts with -%c %s; give only one of them",
			                  suboption_specs[other].letter,
			                  suboption_specs[other].name);
	}
	return 0;
}

void suboption_blame(enum suboption which, const char *text, struct error *error)
{
	const struct suboption_spec *spec = &suboption_specs[which];
	const bool has_value = text && *text;

	error_prefix(error, "-%c %s%s%s", spec->letter, spec->name, has_value ? "=" : "",
	             has_value ? text : "");
}
