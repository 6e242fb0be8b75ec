/* xfspack cat and xfspack export */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"
#include "read/file_text.h"
#include "read/session.h"

static enum status copy_file(struct session *session, void *context)
{
	static char buffer[256 * 1024];
	const char *path = path_operand(session);
	const struct xfspack_file *file = xfspack_reader_find(session->reader, path, true);

	(void)context;
	if (!file)
		return check_reader(session->reader, -1);
	if (!S_ISREG(file->mode))
		return complain(STATUS_FAILED, "%s: %s: this is a %s, not a regular file",
		                session->operands.items[0], path, type_word(file->mode));
	for (uint64_t offset = 0;;) {
		const int64_t count = xfspack_reader_read(session->reader, file->inode, offset,
		                                          buffer, sizeof(buffer));

		if (count <= 0)
			return check_reader(session->reader, count);
		if (fwrite(buffer, 1, (size_t)count, stdout) != (size_t)count)
			return complain(STATUS_FAILED, "standard output: %s", strerror(errno));
		offset += (uint64_t)count;
	}
}

static enum status write_archive(struct session *session, void *context)
{
	(void)context;
	if (isatty(STDOUT_FILENO))
		return complain(STATUS_USAGE,
		                "an archive is not written to a terminal; redirect it");
	return check_reader(session->reader,
	                    xfspack_reader_export(session->reader, path_operand(session),
	                                          STDOUT_FILENO, print_reader_warning, NULL));
}

enum status run_cat(const struct command *command, int argc, char **argv)
{
	struct session session = {0};
	const struct option_binding bindings[] = {{&place_options, &session}, {0}};

	return run_session(command, bindings, argc, argv, &session, copy_file, NULL);
}

enum status run_export(const struct command *command, int argc, char **argv)
{
	struct session session = {0};
	const struct option_binding bindings[] = {
		{&reading_jobs_options, &session}, {&place_options, &session}, {0}};

	return run_session(command, bindings, argc, argv, &session, write_archive, NULL);
}
