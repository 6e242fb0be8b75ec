#include "output/format/formats.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/magic.h"
#include "host/io.h"
#include "output/format/qcow2.h"

static const struct output_format FORMATS[] = {
	{XFSPACK_FORMAT_RAW, "raw", .can_be_in_place = true, .can_have_block_map = true,
         .write = transfer_volume},
	{XFSPACK_FORMAT_QCOW2, "qcow2", ".qcow2", "QFI\xfb", .write = write_qcow2},
};

#define COMPRESS "pipe '-o -' into a compressor"
#define CONVERT "convert a raw image"
#define ARCHIVE "put a raw image into the archive"

/* Formats that are not written. A raw image under such a name would mislead whoever gets it. */
/* clang-format off */
static const struct {
	const char *suffix;
	const char *advice;
} REFUSED_SUFFIXES[] = {
	{".br", COMPRESS}, {".bz2", COMPRESS}, {".gz", COMPRESS},
	{".lz", COMPRESS}, {".lz4", COMPRESS}, {".lzma", COMPRESS},
	{".lzo", COMPRESS}, {".xz", COMPRESS}, {".z", COMPRESS},
	{".zst", COMPRESS}, {".zstd", COMPRESS},

	{".dmg", CONVERT}, {".qcow", CONVERT}, {".qed", CONVERT},
	{".simg", CONVERT}, {".vdi", CONVERT}, {".vhd", CONVERT},
	{".vhdx", CONVERT}, {".vmdk", CONVERT}, {".vpc", CONVERT},

	{".7z", ARCHIVE}, {".cpio", ARCHIVE}, {".ova", ARCHIVE},
	{".tar", ARCHIVE}, {".tbz2", ARCHIVE}, {".tgz", ARCHIVE},
	{".txz", ARCHIVE}, {".tzst", ARCHIVE}, {".zip", ARCHIVE},
};

/* Formats of disks that are not written. */
static const struct magic FOREIGN_DISKS[] = {
	{"KDMV", "VMDK"}, {"vhdxfile", "VHDX"}, {"conectix", "VHD"}, {"<<< ", "VDI"},
};
/* clang-format on */

enum {
	LONGEST_MAGIC = 8
};

const struct output_format *format_by_value(enum xfspack_format value)
{
	for (size_t i = 0; i < COUNT_OF(FORMATS); i++)
		if (FORMATS[i].value == value)
			return &FORMATS[i];
	return NULL;
}

static bool has_suffix(const char *name, const char *suffix)
{
	const char *dot = strrchr(name, '.');

	return dot && suffix && strcasecmp(dot, suffix) == 0;
}

/* Returns 1 if the name promises a format that is written, and 0 if it promises none. */
static int look_up_suffix(const char *name, const struct output_format **format,
                          struct error *error)
{
	for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
		if (has_suffix(name, FORMATS[i].suffix)) {
			*format = &FORMATS[i];
			return 1;
		}
	}
	for (size_t i = 0; i < COUNT_OF(REFUSED_SUFFIXES); i++)
		if (has_suffix(name, REFUSED_SUFFIXES[i].suffix))
			return fail_usage(error,
			                  "xfspack does not write %s files; %s, "
			                  "or give --format to use this name anyway",
			                  REFUSED_SUFFIXES[i].suffix, REFUSED_SUFFIXES[i].advice);
	return 0;
}

int format_by_suffix(const struct target *file, const struct output_format **format,
                     struct error *error)
{
	int result = look_up_suffix(file->name, format, error);

	/* A symlink without a suffix may lead to a file with one. */
	if (result == 0)
		result = look_up_suffix(file->place.name, format, error);
	return result < 0 ? fail_in(error, "%s", file->name) : 0;
}

static const char *name_by_magic(const char *head)
{
	for (size_t i = 0; i < COUNT_OF(FORMATS); i++)
		if (FORMATS[i].magic && has_magic(head, LONGEST_MAGIC, FORMATS[i].magic))
			return FORMATS[i].name;
	return magic_find(FOREIGN_DISKS, COUNT_OF(FOREIGN_DISKS), head, LONGEST_MAGIC);
}

int refuse_wrapped_disk(const char *path, struct error *error)
{
	char head[LONGEST_MAGIC] = {0};
	struct stat status;

	if (stat(path, &status) < 0)
		return errno == ENOENT ? 0 : fail_errno(error, errno, "%s", path);
	if (!S_ISREG(status.st_mode))
		return 0;

	const int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);

	if (fd < 0)
		return fail_errno(error, errno, "%s", path);

	const int problem = read_fully(fd, head, LONGEST_MAGIC) < 0 ? errno : 0;
	const char *name = name_by_magic(head);

	close(fd);
	if (problem)
		return fail_errno(error, problem, "%s: cannot read it", path);
	if (name)
		return fail_with(error, "%s: it is a %s file, not a raw disk; convert it first",
		                 path, name);
	return 0;
}
