#include "output/format/formats.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/magic.h"
#include "base/text.h"
#include "compress/encoder.h"
#include "format/wrapper/qcow2.h"
#include "format/wrapper/seekable_zstd.h"
#include "format/wrapper/simg.h"
#include "format/wrapper/vhd.h"
#include "format/wrapper/vmdk.h"
#include "host/io.h"
#include "output/format/writers.h"

/* clang-format off */
static const struct output_format FORMATS[] = {
	{XFSPACK_FORMAT_RAW, "raw", NULL, NULL, UINT64_MAX,
	 .can_be_in_place = true, .can_have_block_map = true, .write = transfer_volume},
	{XFSPACK_FORMAT_QCOW2, "qcow2", ".qcow2", QCOW2_MAGIC, LARGEST_QCOW2,
	 .takes_zlib = true, .takes_zstd = true, .write = write_qcow2},
	{XFSPACK_FORMAT_VHD, "vhd", ".vhd", NULL, LARGEST_VHD,
	 .size_unit = VHD_SIZE_UNIT, .has_small_sectors = true, .write = write_vhd},
	{XFSPACK_FORMAT_VMDK, "vmdk", ".vmdk", VMDK_MAGIC, LARGEST_VMDK,
	 .has_small_sectors = true, .takes_zlib = true, .write = write_vmdk},
	{XFSPACK_FORMAT_SIMG, "simg", ".simg", SIMG_MAGIC, LARGEST_SIMG,
	 .size_unit = SIMG_BLOCK_SIZE, .write = write_simg},
	{XFSPACK_FORMAT_ZSTD, "zstd", ".zst", ZSTD_FRAME_MAGIC, LARGEST_ZSTD,
	 .takes_zstd = true, .can_have_block_map = true, .write = write_seekable_zstd},
};

#define COMPRESS "pipe '-o -' into a compressor"
#define CONVERT "convert a raw image"
#define ARCHIVE "put a raw image into the archive"

/* Formats that are not written. A raw image under such a name would mislead whoever gets it. */
static const struct {
	const char *suffix;
	const char *advice;
} REFUSED_SUFFIXES[] = {
	{".br", COMPRESS}, {".bz2", COMPRESS}, {".gz", COMPRESS},
	{".lz", COMPRESS}, {".lz4", COMPRESS}, {".lzma", COMPRESS},
	{".lzo", COMPRESS}, {".xz", COMPRESS}, {".z", COMPRESS},
	{".zstd", "name it .zst"},

	{".dmg", CONVERT}, {".qcow", CONVERT}, {".qed", CONVERT},
	{".vdi", CONVERT}, {".vhdx", CONVERT}, {".vpc", "name it .vhd"},

	{".7z", ARCHIVE}, {".cpio", ARCHIVE}, {".ova", ARCHIVE},
	{".tar", ARCHIVE}, {".tbz2", ARCHIVE}, {".tgz", ARCHIVE},
	{".txz", ARCHIVE}, {".tzst", ARCHIVE}, {".zip", ARCHIVE},
};

/* Formats of disks that are not written. */
static const struct magic FOREIGN_DISKS[] = {
	{"vhdxfile", "VHDX"}, {VHD_MAGIC, "dynamic VHD"}, {"<<< ", "VDI"},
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

/* The last suffix of the name's first `length` bytes, or their end if there is none. */
static const char *find_suffix(const char *name, size_t length)
{
	const char *dot = memrchr(name, '.', length);

	return dot ? dot : name + length;
}

static bool is_suffix(const char *text, size_t length, const char *suffix)
{
	return suffix && strlen(suffix) == length && strncasecmp(text, suffix, length) == 0;
}

/* Returns 1 if the suffix promises a format that is written, and 0 if it promises none. */
static int look_up_suffix(const char *text, size_t length, const struct output_format **format,
                          struct error *error)
{
	for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
		if (is_suffix(text, length, FORMATS[i].suffix)) {
			*format = &FORMATS[i];
			return 1;
		}
	}
	for (size_t i = 0; i < COUNT_OF(REFUSED_SUFFIXES); i++)
		if (is_suffix(text, length, REFUSED_SUFFIXES[i].suffix))
			return fail_usage(error,
			                  "xfspack does not write %s files; %s, "
			                  "or give --format to use this name anyway",
			                  REFUSED_SUFFIXES[i].suffix, REFUSED_SUFFIXES[i].advice);
	return 0;
}

/* Likewise for a name. One such as a.qcow2.zst promises more than the raw image inside. */
static int look_up_name(const char *name, const struct output_format **format, struct error *error)
{
	const char *last = find_suffix(name, strlen(name));
	const char *previous = find_suffix(name, (size_t)(last - name));
	const int result = look_up_suffix(last, strlen(last), format, error);
	const struct output_format *inner;

	if (result <= 0 || (*format)->value != XFSPACK_FORMAT_ZSTD ||
	    look_up_suffix(previous, (size_t)(last - previous), &inner, error) == 0)
		return result;
	return fail_usage(
		error,
		"xfspack does not write %s files, since its .zst holds a raw image; " COMPRESS
		", or give --format to use this name anyway",
		previous);
}

int format_by_suffix(const struct target *file, const struct output_format **format,
                     struct error *error)
{
	int result = look_up_name(file->name, format, error);

	/* A symlink without a suffix may lead to a file with one. */
	if (result == 0)
		result = look_up_name(file->place.name, format, error);
	return result < 0 ? fail_in(error, "%s", file->name) : 0;
}

int check_compression(struct compression_choice choice, struct error *error)
{
	static const int highest_levels[] = {[XFSPACK_COMPRESSION_DEFAULT] = 0,
	                                     [XFSPACK_COMPRESSION_ZLIB] = DEFLATE_HIGHEST_LEVEL,
	                                     [XFSPACK_COMPRESSION_ZSTD] = ZSTD_HIGHEST_LEVEL};

	if ((size_t)choice.method >= COUNT_OF(highest_levels))
		return fail_usage(error, "there is no compression %d", (int)choice.method);
	if (choice.level >= 0 && choice.level <= highest_levels[choice.method])
		return 0;
	return fail_usage(error, "--compress: zlib has levels 1 to %d, and zstd 1 to %d",
	                  DEFLATE_HIGHEST_LEVEL, ZSTD_HIGHEST_LEVEL);
}

int format_check_compression(const struct output_format *format, struct compression_choice choice,
                             struct error *error)
{
	if (choice.method == XFSPACK_COMPRESSION_ZLIB && !format->takes_zlib)
		return fail_usage(error,
		                  "--compress zlib is for the formats qcow2 and vmdk, not %s",
		                  format->name);
	if (choice.method == XFSPACK_COMPRESSION_ZSTD && !format->takes_zstd)
		return fail_usage(error,
		                  "--compress zstd is for the formats qcow2 and zstd, not %s",
		                  format->name);
	return 0;
}

int format_check_size(const struct output_format *format, uint64_t size, struct error *error)
{
	if (size <= format->largest)
		return 0;
	return fail_usage(error, "%s holds at most %s; use --format raw", format->name,
	                  size_text_exact(format->largest).text);
}

int format_check_disk(const struct output_format *format, uint64_t size, uint32_t sector_size,
                      struct error *error)
{
	if (format->has_small_sectors && sector_size != 512)
		return fail_usage(error,
		                  "a %s disk has sectors of 512 bytes; leave out --sector-size",
		                  format->name);
	/* The backup table must be in the last sector. */
	if (format->size_unit > 0 && size % format->size_unit != 0)
		return fail_usage(error, "a %s disk needs a --size that is a multiple of %s",
		                  format->name, size_text(format->size_unit).text);
	return 0;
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
