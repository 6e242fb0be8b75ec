#include "read/session.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/values.h"

static enum status add_place(struct session *session, struct image_place place)
{
	if (session->place_count == 1 && !session->has_second_image)
		return complain(STATUS_USAGE, "%s",
		                place.is_partition != session->places[0].is_partition
		                        ? "--offset and --partition exclude each other"
		                : place.is_partition ? "--partition is given twice, for one image"
		                                     : "--offset is given twice, for one image");
	if (session->place_count == MAX_IMAGES)
		return complain(STATUS_USAGE,
		                "--offset and --partition are given three times, for two images");
	session->places[session->place_count++] = place;
	return STATUS_DONE;
}

static enum status set_offset(void *context, const char *value)
{
	struct image_place place = {.is_partition = false};
	const enum status status = parse_size("--offset", value, &place.value);

	return status ? status : add_place(context, place);
}

static enum status set_partition(void *context, const char *value)
{
	struct image_place place = {.is_partition = true};
	const enum status status = parse_number("--partition", value, 1, INT_MAX, &place.value);

	return status ? status : add_place(context, place);
}

static enum status set_json(void *context, const char *value)
{
	(void)value;
	((struct session *)context)->wants_json = true;
	return STATUS_DONE;
}

static enum status set_jobs(void *context, const char *value)
{
	return parse_number("--jobs", value, 0, UINT16_MAX, &((struct session *)context)->jobs);
}

const struct option_group reading_jobs_options = {
	"Running",
	(const struct option_spec[]){
		{'j', "jobs", "N", "threads; by default one for each processor", set_jobs},
		{0},
	},
};

static const struct option_spec place_specs[] = {
	{0, "offset", "SIZE", "read the filesystem that starts here", set_offset},
	{0, "partition", "N", "read the filesystem in this partition", set_partition},
	{0},
};

const struct option_group place_options = {"Within a disk image", place_specs};
const struct option_group two_place_options = {
	"Within disk images (give one for both, or two for each in turn)", place_specs};

const struct option_group json_options = {
	"Output",
	(const struct option_spec[]){
		{0, "json", NULL, "print JSON", set_json},
		{0},
	},
};

enum status check_reader(const xfspack_reader *reader, int64_t result)
{
	const enum xfspack_error_code code = xfspack_reader_error_code(reader);

	if (result >= 0)
		return STATUS_DONE;
	if (code == XFSPACK_ERROR_CANCELLED && output_has_failed())
		return finish_output(STATUS_DONE);
	return complain(code == XFSPACK_ERROR_USAGE ? STATUS_USAGE : STATUS_FAILED, "%s",
	                xfspack_reader_error(reader));
}

static int set_place(xfspack_reader *reader, const struct image_place *place)
{
	return place->is_partition ? xfspack_reader_set_partition(reader, (unsigned)place->value)
	                           : xfspack_reader_set_offset(reader, place->value);
}

/* diff may read two filesystems in one file, so each name includes its partition or offset. */
static const char *name_image(struct session *session, int index, const char *file)
{
	const struct image_place *place = &session->places[index];
	char *name = session->image_names[index];
	const size_t room = sizeof(session->image_names[index]);

	if (session->place_count == MAX_IMAGES)
		snprintf(name, room, "%s (%s %" PRIu64 ")", file,
		         place->is_partition ? "partition" : "offset", place->value);
	else
		snprintf(name, room, "%s", file);
	return name;
}

enum status open_image(struct session *session, int index, xfspack_reader **reader)
{
	const char *path = session->operands.items[index];
	const bool is_stdin = strcmp(path, "-") == 0;
	const char *name = name_image(session, index, is_stdin ? "standard input" : path);
	const int place = session->place_count == MAX_IMAGES ? index : 0;

	*reader = xfspack_reader_new();
	xfspack_reader_set_jobs(*reader, (unsigned)session->jobs);
	xfspack_reader_set_whole_disk(*reader, session->takes_whole_disk);
	if (session->place_count > 0 && set_place(*reader, &session->places[place]) < 0)
		return check_reader(*reader, -1);

	/* Without O_NONBLOCK a FIFO would wait for a writer, only to be refused. */
	const int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);

	if (fd < 0)
		return complain(STATUS_FAILED, "%s: %s", name, strerror(errno));

	const int result = xfspack_reader_open_fd(*reader, fd, name);

	if (!is_stdin)
		close(fd);
	return check_reader(*reader, result);
}

enum status run_session(const struct command *command, const struct option_binding *bindings,
                        int argc, char **argv, struct session *session, session_function *work,
                        void *context)
{
	enum status status;

	if (!parse_command_line(command, bindings, argc, argv, &session->operands, &status))
		return status;
	session->json = (struct json){.stream = stdout};
	status = open_image(session, 0, &session->reader);
	if (status == STATUS_DONE)
		status = work(session, context);
	xfspack_reader_free(session->reader);
	return status;
}

void print_reader_warning(void *context, const char *message)
{
	(void)context;
	complain(STATUS_DONE, "warning: %s", message);
}

const char *path_operand(const struct session *session)
{
	return session->operands.count > 1 ? session->operands.items[1] : "/";
}

void print_name(const char *text)
{
	print_escaped(stdout, text, strlen(text));
}

int output_has_failed(void)
{
	return ferror(stdout);
}
