#include "mkfs/report.h"

#include <string.h>

#include "common/report.h"

enum {
	SUBJECT_WIDTH = 22
};

/* Each line begins with the section and what holds it, or with blanks. */
static void begin_line(const char *section, const char *subject)
{
	const size_t length = strlen(subject);

	printf("%-9s=", section);
	print_escaped(stdout, subject, length);
	printf("%*s ", length < SUBJECT_WIDTH ? (int)(SUBJECT_WIDTH - length) : 0, "");
}

static unsigned long long field(const xfspack *image, const char *name)
{
	return xfspack_geometry_value(image, name);
}

static unsigned long long in_blocks(const xfspack *image, const char *name)
{
	const unsigned long long block = field(image, "block_size");

	return block ? field(image, name) / block : 0;
}

/* A device may be given by its own sub-option or by "name". */
static const char *device_of(const xfspack *image, char letter, const char *option,
                             const char *otherwise)
{
	const char *path = xfspack_geometry_option(image, letter, option);

	if (!path)
		path = xfspack_geometry_option(image, letter, "name");
	return path ? path : otherwise;
}

static void print_metadata(const xfspack *image, const char *device)
{
	begin_line("meta-data", device);
	printf("isize=%-6llu agcount=%llu, agsize=%llu blks\n", field(image, "inode_size"),
	       field(image, "ag_count"), field(image, "ag_blocks"));
	begin_line("", "");
	printf("sectsz=%-5llu attr=2, projid32bit=1\n", field(image, "sector_size"));
	begin_line("", "");
	printf("crc=%-8d finobt=%llu, sparse=%llu, rmapbt=%llu\n", 1, field(image, "finobt"),
	       field(image, "sparse"), field(image, "rmapbt"));
	begin_line("", "");
	printf("reflink=%-4llu bigtime=%llu inobtcount=%llu nrext64=%llu\n",
	       field(image, "reflink"), field(image, "bigtime"), field(image, "inobtcount"),
	       field(image, "nrext64"));
	/* Features that came after 6.1 appear only when they are on, and where later versions put
	 * them. */
	if (field(image, "exchange")) {
		begin_line("", "");
		puts(field(image, "metadir") ? "exchange=1   metadir=1" : "exchange=1");
	}
}

void print_report(const xfspack *image, const char *device)
{
	const unsigned long long block = field(image, "block_size");

	print_metadata(image, device);
	begin_line("data", "");
	printf("bsize=%-6llu blocks=%llu, imaxpct=%llu\n", block, field(image, "data_blocks"),
	       field(image, "inode_percent"));
	begin_line("", "");
	printf("sunit=%-6llu swidth=%llu blks\n", in_blocks(image, "stripe_unit"),
	       in_blocks(image, "stripe_width"));
	begin_line("naming", "version 2");
	printf("bsize=%-6llu ascii-ci=0, ftype=1%s\n", field(image, "directory_block_size"),
	       field(image, "parent") ? ", parent=1" : "");
	begin_line("log", device_of(image, 'l', "logdev", "internal log"));
	printf("bsize=%-6llu blocks=%llu, version=2\n", block, field(image, "log_blocks"));
	begin_line("", "");
	printf("sectsz=%-5llu sunit=%llu blks, lazy-count=1\n", field(image, "log_sector_size"),
	       in_blocks(image, "log_stripe_unit"));
	begin_line("realtime", device_of(image, 'r', "rtdev", "none"));
	printf("extsz=%-6llu blocks=%llu, rtextents=%llu\n", field(image, "realtime_extent_size"),
	       field(image, "realtime_blocks"), field(image, "realtime_extents"));
}
