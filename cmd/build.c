/* xfspack build and xfspack plan. */
#include <time.h>

#include "commands.h"
#include "common/outcome.h"
#include "common/progress.h"
#include "options/geometry.h"
#include "options/output.h"
#include "options/rules.h"
#include "options/settings.h"
#include "options/sources.h"
#include "summary.h"

static double now(void)
{
	struct timespec time = {0};

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static enum status run_with(struct source_choice *sources, struct operands *operands,
                            const struct command *command, int argc, char **argv, bool is_plan)
{
	const double start = now();
	xfspack *image = sources->image;
	struct output_choice output = {.image = image};
	struct running_choice running = {.image = image};
	const struct option_binding bindings[] = {
		{&output_options, &output},
		{&content_options, image},
		{&geometry_options, image},
		{&rule_options, image},
		{&next_source_options, sources},
		{&running_options, &running},
		{0},
	};
	enum status status;

	if (!parse_command_line(command, bindings, argc, argv, operands, &status))
		return status;
	status = add_sources(sources, 0);
	if (status != STATUS_DONE)
		return status;
	show_progress(image, running.quiet);
	status = is_plan ? plan_output(&output) : write_output(&output);
	if (status != STATUS_DONE)
		return status;

	const struct summary summary = {image, output.path, is_plan, now() - start};
	FILE *stream = !is_plan && output_takes_stdout(&output) ? stderr : stdout;

	if (running.json)
		print_summary_json(stream, &summary);
	else if (!running.quiet)
		print_summary(stream, &summary);
	if (!is_plan)
		finish_report();
	return STATUS_DONE;
}

static enum status run(const struct command *command, int argc, char **argv, bool is_plan)
{
	struct operands operands;
	struct source_choice sources = {xfspack_new(), .operands = &operands};
	const enum status status =
		sources.image ? run_with(&sources, &operands, command, argc, argv, is_plan)
			      : check(NULL, -1);

	source_choice_free(&sources);
	return status;
}

enum status run_build(const struct command *command, int argc, char **argv)
{
	return run(command, argc, argv, false);
}

enum status run_plan(const struct command *command, int argc, char **argv)
{
	return run(command, argc, argv, true);
}
