/* What the reading commands share: their options, and opening the image. */
#pragma once

#include <limits.h>

#include "command.h"
#include "common/json.h"

enum {
	MAX_IMAGES = 2
};

/* Where a filesystem lies in a disk image. */
struct image_place {
	bool is_partition;
	uint64_t value; /* the partition's number, or the offset */
};

struct session {
	xfspack_reader *reader;
	struct operands operands;

	bool takes_whole_disk;
	bool has_second_image;
	struct image_place places[MAX_IMAGES]; /* one for all images, or one for each */
	int place_count;
	char image_names[MAX_IMAGES][PATH_MAX + 40]; /* for messages, once the image is open */

	uint64_t jobs;
	bool wants_json;
	struct json json;
};

/* Their context is the session. */
extern const struct option_group place_options;
extern const struct option_group two_place_options;
extern const struct option_group json_options;
extern const struct option_group reading_jobs_options;

/* `context` is what was given to run_session(). */
typedef enum status session_function(struct session *session, void *context);

/* Parses the command line, opens the first operand, does the work and closes it again. */
enum status run_session(const struct command *command, const struct option_binding *bindings,
                        int argc, char **argv, struct session *session, session_function *work,
                        void *context);

/* Opens that operand; "-" is standard input. The caller frees *reader, also after a failure. */
enum status open_image(struct session *session, int index, xfspack_reader **reader);

/* Turns the result of a library call into a status, and prints the error if there was one. */
enum status check_reader(const xfspack_reader *reader, int64_t result);

void print_reader_warning(void *context, const char *message);

/* The operand, or the root if it was left out. */
const char *path_operand(const struct session *session);

/* Prints a C string that came from an image, escaped for a terminal. */
void print_name(const char *text);
/* For callbacks: once standard output has failed, there is no point in going on. */
int output_has_failed(void);
