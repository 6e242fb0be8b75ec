/* xfspack diff */
#include "commands.h"
#include "read/differences.h"

static void print_verdict(const uint64_t *counts)
{
	const char *kinds[3];
	size_t count = 0;

	if (counts[XFSPACK_DIFFERENCE_CONTENT]) {
		puts("The contents differ.");
		return;
	}
	if (counts[XFSPACK_DIFFERENCE_GEOMETRY])
		kinds[count++] = "geometry";
	if (counts[XFSPACK_DIFFERENCE_IDENTITY])
		kinds[count++] = "identity";
	if (counts[XFSPACK_DIFFERENCE_LAYOUT])
		kinds[count++] = "layout";
	fputs(count ? "The contents are equal; the images differ only in "
	            : "The images are identical",
	      stdout);
	for (size_t i = 0; i < count; i++)
		printf("%s%s", i == 0 ? "" : i + 1 < count ? ", " : " and ", kinds[i]);
	puts(".");
}

static enum status compare_with(struct session *session, xfspack_reader *other)
{
	struct json *json = &session->json;
	struct difference_printer printer = {
		.session = session,
		.keys = {"first", "second"},
		.names = {session->image_names[0], session->image_names[1]}};

	if (session->wants_json) {
		json_begin_object(json, NULL);
		json_begin_array(json, "differences");
	}

	const int result =
		xfspack_reader_compare(session->reader, other, print_difference, &printer);

	if (session->wants_json) {
		json_end_array(json);
		json_bool(json, "identical", result == 0);
		json_bool(json, "contents_equal",
		          result >= 0 && !printer.counts[XFSPACK_DIFFERENCE_CONTENT]);
		json_text(json, "error", result < 0 ? xfspack_reader_error(session->reader) : NULL);
		json_end_object(json);
	} else if (result >= 0) {
		print_verdict(printer.counts);
	}
	return result > 0 ? STATUS_FAILED : check_reader(session->reader, result);
}

static enum status compare(struct session *session, void *context)
{
	xfspack_reader *other = NULL;
	enum status status = open_image(session, 1, &other);

	(void)context;
	if (status == STATUS_DONE)
		status = compare_with(session, other);
	xfspack_reader_free(other);
	return status;
}

enum status run_diff(const struct command *command, int argc, char **argv)
{
	struct session session = {.has_second_image = true};
	const struct option_binding bindings[] = {{&json_options, &session},
	                                          {&reading_jobs_options, &session},
	                                          {&two_place_options, &session},
	                                          {0}};

	return run_session(command, bindings, argc, argv, &session, compare, NULL);
}
