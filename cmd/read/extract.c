/* xfspack extract */
#include "commands.h"
#include "read/session.h"

static enum status set_overwrite(void *flags, const char *value)
{
	(void)value;
	*(unsigned *)flags |= XFSPACK_EXTRACT_OVERWRITE;
	return STATUS_DONE;
}

static enum status set_strict(void *flags, const char *value)
{
	(void)value;
	*(unsigned *)flags |= XFSPACK_EXTRACT_STRICT;
	return STATUS_DONE;
}

static const struct option_group extract_options = {
	"Extracting",
	(const struct option_spec[]){
		{0, "overwrite", NULL, "replace files that exist, but no directory", set_overwrite},
		{0, "strict", NULL, "fail if anything cannot be kept", set_strict},
		{0},
	},
};

static enum status extract(struct session *session, void *flags)
{
	const struct operands *operands = &session->operands;
	const char *path = operands->count > 2 ? operands->items[1] : "/";

	return check_reader(session->reader,
	                    xfspack_reader_extract(session->reader, path,
	                                           operands->items[operands->count - 1],
	                                           *(unsigned *)flags, print_reader_warning, NULL));
}

enum status run_extract(const struct command *command, int argc, char **argv)
{
	struct session session = {0};
	unsigned flags = 0;
	const struct option_binding bindings[] = {{&extract_options, &flags},
	                                          {&reading_jobs_options, &session},
	                                          {&place_options, &session},
	                                          {0}};

	return run_session(command, bindings, argc, argv, &session, extract, &flags);
}
