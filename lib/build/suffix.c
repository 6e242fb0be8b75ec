#include "build/suffix.h"

#include <string.h>
#include <strings.h>

#include "base/arithmetic.h"

#define COMPRESS "pipe '-o -' into a compressor"
#define CONVERT "convert a raw image"
#define ARCHIVE "put a raw image into the archive"

struct suffix {
	const char *text;
	const char *advice; /* NULL if the format is written */
	enum xfspack_format format;
};

/* clang-format off */
static const struct suffix SUFFIXES[] = {
	{".qcow2", .format = XFSPACK_FORMAT_QCOW2},

	{".br", .advice = COMPRESS}, {".bz2", .advice = COMPRESS}, {".gz", .advice = COMPRESS},
	{".lz", .advice = COMPRESS}, {".lz4", .advice = COMPRESS}, {".lzma", .advice = COMPRESS},
	{".lzo", .advice = COMPRESS}, {".xz", .advice = COMPRESS}, {".z", .advice = COMPRESS},
	{".zst", .advice = COMPRESS}, {".zstd", .advice = COMPRESS},

	{".dmg", .advice = CONVERT}, {".qcow", .advice = CONVERT}, {".qed", .advice = CONVERT},
	{".simg", .advice = CONVERT}, {".vdi", .advice = CONVERT}, {".vhd", .advice = CONVERT},
	{".vhdx", .advice = CONVERT}, {".vmdk", .advice = CONVERT}, {".vpc", .advice = CONVERT},

	{".7z", .advice = ARCHIVE}, {".cpio", .advice = ARCHIVE}, {".ova", .advice = ARCHIVE},
	{".tar", .advice = ARCHIVE}, {".tbz2", .advice = ARCHIVE}, {".tgz", .advice = ARCHIVE},
	{".txz", .advice = ARCHIVE}, {".tzst", .advice = ARCHIVE}, {".zip", .advice = ARCHIVE},
};
/* clang-format on */

static const struct suffix *suffix_of(const char *path)
{
	const char *dot = strrchr(path, '.');

	for (size_t i = 0; dot && i < COUNT_OF(SUFFIXES); i++)
		if (strcasecmp(dot, SUFFIXES[i].text) == 0)
			return &SUFFIXES[i];
	return NULL;
}

int format_by_suffix(const struct destination *file, enum xfspack_format *format,
                     struct error *error)
{
	const struct suffix *suffix = suffix_of(file->name);

	/* A symlink may say less than its target. */
	if (!suffix)
		suffix = suffix_of(file->place.name);
	if (!suffix)
		return 0;
	if (suffix->advice)
		return fail_usage(error,
		                  "%s: xfspack does not write %s files; %s, "
		                  "or give --format to use this name anyway",
		                  file->name, suffix->text, suffix->advice);
	*format = suffix->format;
	return 0;
}
