#include "options/settings.h"

#include <string.h>

#include "common/values.h"

static enum status set_free(void *image, const char *value)
{
	const size_t length = strlen(value);
	uint64_t bytes;
	double percent;

	if (length == 0 || value[length - 1] != '%') {
		const enum status status = parse_size("--free", value, &bytes);

		return status ? status : check(image, xfspack_set_free_bytes(image, bytes));
	}

	if (xfspack_parse_percent(value, &percent) < 0)
		return complain(STATUS_USAGE, "--free: '%s' is not a percentage such as 10%%",
		                value);
	return check(image, xfspack_set_free_percent(image, percent));
}

static enum status set_label(void *image, const char *value)
{
	return check(image, xfspack_set_label(image, value));
}

static enum status set_uuid(void *image, const char *value)
{
	return check(image, xfspack_set_uuid(image, value));
}

static enum status set_dedupe(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_dedupe(image, true));
}

static enum status set_sparse(void *image, const char *value)
{
	bool sparse;
	const enum status status = parse_either("--sparse", value, "auto", "never", &sparse);

	return status ? status : check(image, xfspack_set_sparse(image, sparse));
}

static enum status set_log_fill(void *image, const char *value)
{
	bool stamp;
	const enum status status = parse_either("--log-fill", value, "stamp", "zero", &stamp);

	return status ? status : check(image, xfspack_set_log_stamped(image, stamp));
}

const struct option_group content_options = {
	"Identity and data",
	(const struct option_spec[]){
		{'L', "label", "TEXT", "the label, at most 12 bytes", set_label},
		{0, "uuid", "UUID|random", "the UUID, in place of one from the content", set_uuid},
		{0, "free", "SIZE|N%", "leave this much writable space", set_free},
		{0, "dedupe", NULL, "let identical files share their blocks", set_dedupe},
		{0, "sparse", "auto|never", "whether runs of zeros become holes", set_sparse},
		{0, "log-fill", "stamp|zero", "what fills the log; stamp is safe to copy",
                 set_log_fill},
		{0},
	},
};

static enum status set_jobs(void *context, const char *value)
{
	const struct running_choice *choice = context;
	uint64_t jobs;
	const enum status status = parse_number("--jobs", value, 0, UINT16_MAX, &jobs);

	return status ? status
	              : check(choice->image, xfspack_set_jobs(choice->image, (unsigned)jobs));
}

static enum status set_quiet(void *context, const char *value)
{
	(void)value;
	((struct running_choice *)context)->quiet = true;
	return STATUS_DONE;
}

static enum status set_json(void *context, const char *value)
{
	(void)value;
	((struct running_choice *)context)->json = true;
	return STATUS_DONE;
}

const struct option_group running_options = {
	"Running",
	(const struct option_spec[]){
		{'j', "jobs", "N", "threads; by default one for each processor", set_jobs},
		{'q', "quiet", NULL, "print no progress and no summary", set_quiet},
		{0, "json", NULL, "print the summary as JSON", set_json},
		{0},
	},
};
