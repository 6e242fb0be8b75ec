#include "rules/context_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "host/io.h"
#include "host/text_file.h"

#define MAX_FILE_SIZE (256 * MiB)
#define COPY_NAME "/file_contexts"
/* How the output of sefcontext_compile(8) starts. */
#define COMPILED_MAGIC UINT32_C(0xf97cff8a)

/* What libselinux appends to the path. */
static const char *const SUFFIXES[] = {"",       ".bin",       ".homedirs", ".homedirs.bin",
                                       ".local", ".local.bin", ".subs",     ".subs_dist"};

struct original {
	char path[PATH_MAX];
	bool exists;
	struct stat status;
	struct text_file text; /* empty for a compiled file */
};

static int join(char path[PATH_MAX], const char *start, const char *suffix, struct error *error)
{
	if (snprintf(path, PATH_MAX, "%s%s", start, suffix) >= PATH_MAX)
		return fail_errno(error, ENAMETOOLONG, "%s%s", start, suffix);
	return 0;
}

static int read_original(struct original *original, const char *name, const char *suffix,
                         struct error *error)
{
	if (join(original->path, name, suffix, error) < 0)
		return -1;

	const int fd = open(original->path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	uint32_t magic = 0;
	int result = 0;

	if (fd < 0)
		return *suffix && errno == ENOENT ? 0
		                                  : fail_errno(error, errno, "%s", original->path);
	original->exists = true;
	if (fstat(fd, &original->status) < 0 || read_fully_at(fd, &magic, sizeof(magic), 0) < 0)
		result = fail_errno(error, errno, "%s", original->path);
	else if (magic != COMPILED_MAGIC && !strstr(suffix, ".bin"))
		result = text_file_read(&original->text, fd, original->path, MAX_FILE_SIZE, error);
	close(fd);
	return result;
}

/* The copy keeps the time, since libselinux reads the newer of a text and its compiled form. */
static int write_copy(const struct original *original, const char *path, struct error *error)
{
	const struct timespec times[] = {original->status.st_atim, original->status.st_mtim};
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	int result = 0;

	if (fd < 0 || write_fully(fd, original->text.text, original->text.size) < 0 ||
	    futimens(fd, times) < 0)
		result = fail_errno(error, errno, "%s", path);
	if (fd >= 0 && close(fd) < 0 && result == 0)
		result = fail_errno(error, errno, "%s", path);
	return result;
}

static int link_to(const struct original *original, const char *path, struct error *error)
{
	char target[PATH_MAX];

	if (!realpath(original->path, target) || symlink(target, path) < 0)
		return fail_errno(error, errno, "%s", path);
	return 0;
}

static int fill_directory(struct context_files *files, const struct original *originals,
                          const char *temporary_directory, struct error *error)
{
	char path[PATH_MAX];

	if (join(path, temporary_directory, "/xfspack-XXXXXX", error) < 0)
		return -1;
	if (!mkdtemp(path))
		return fail_errno(error, errno, "%s", temporary_directory);
	memcpy(files->directory, path, sizeof(path));
	if (join(files->path, files->directory, COPY_NAME, error) < 0)
		return -1;
	for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++) {
		const struct original *original = &originals[i];

		if (!original->exists)
			continue;
		if (join(path, files->path, SUFFIXES[i], error) < 0 ||
		    (original->text.is_converted ? write_copy(original, path, error)
		                                 : link_to(original, path, error)) < 0)
			return -1;
	}
	return 0;
}

int context_files_prepare(struct context_files *files, const char *name,
                          const char *temporary_directory, struct error *error)
{
	struct original originals[COUNT_OF(SUFFIXES)] = {0};
	bool needs_copies = false;

	*files = (struct context_files){.name = name};

	int result = join(files->path, name, "", error);

	for (size_t i = 0; result == 0 && i < COUNT_OF(SUFFIXES); i++) {
		result = read_original(&originals[i], name, SUFFIXES[i], error);
		needs_copies |= originals[i].text.is_converted;
	}
	if (result == 0 && needs_copies &&
	    fill_directory(files, originals, temporary_directory, error) < 0) {
		context_files_remove(files);
		result = fail_in(error, "%s: cannot make a converted copy", name);
	}
	for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++)
		text_file_free(&originals[i].text);
	return result;
}

void context_files_remove(struct context_files *files)
{
	char path[PATH_MAX];

	if (!*files->directory)
		return;
	for (size_t i = 0; i < COUNT_OF(SUFFIXES); i++)
		if (snprintf(path, sizeof(path), "%s" COPY_NAME "%s", files->directory,
		             SUFFIXES[i]) < PATH_MAX)
			unlink(path);
	rmdir(files->directory);
	*files->directory = '\0';
}
