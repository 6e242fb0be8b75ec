/* xfspack build, plan and disk. */
#include <time.h>

#include "commands.h"
#include "common/outcome.h"
#include "common/progress.h"
#include "options/disk.h"
#include "options/geometry.h"
#include "options/output.h"
#include "options/rules.h"
#include "options/settings.h"
#include "options/sources.h"
#include "summary.h"

enum {
	DISK_BINDING = 7
};

enum job {
	JOB_BUILD,
	JOB_PLAN,
	JOB_DISK,
};

static double now(void)
{
	struct timespec time = {0};

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static enum status run_with(struct source_choice *sources, struct operands *operands,
                            const struct command *command, int argc, char **argv, enum job job)
{
	const double start = now();
	xfspack *image = sources->image;
	struct output_choice output = {.image = image, .is_dry_run = job == JOB_PLAN};
	struct running_choice running = {.image = image};
	const struct option_binding bindings[] = {
		{&output_options, &output},
		{job == JOB_DISK ? &disk_output_options : &filesystem_output_options, &output},
		{&content_options, image},
		{&geometry_options, image},
		{&rule_options, image},
		{&next_source_options, sources},
		{&running_options, &running},
		[DISK_BINDING] = {job == JOB_DISK ? &disk_options : NULL, image},
		{0},
	};
	enum status status;

	if (!parse_command_line(command, bindings, argc, argv, operands, &status))
		return status;
	if (job == JOB_DISK && operands->count == 0 &&
	    !(operands->used_bindings & 1U << DISK_BINDING))
		return complain(STATUS_USAGE,
		                "nothing to put on the disk; name a SOURCE, or give --part");
	status = job == JOB_DISK ? check(image, xfspack_set_disk(image, true)) : STATUS_DONE;
	if (status == STATUS_DONE)
		status = add_sources(sources, 0);
	if (status != STATUS_DONE)
		return status;

	const bool is_plan = output.is_dry_run;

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

static enum status run(const struct command *command, int argc, char **argv, enum job job)
{
	struct operands operands;
	struct source_choice sources = {xfspack_new(), .operands = &operands};
	const enum status status = sources.image
	                                   ? run_with(&sources, &operands, command, argc, argv, job)
	                                   : check(NULL, -1);

	source_choice_free(&sources);
	return status;
}

enum status run_build(const struct command *command, int argc, char **argv)
{
	return run(command, argc, argv, JOB_BUILD);
}

enum status run_plan(const struct command *command, int argc, char **argv)
{
	return run(command, argc, argv, JOB_PLAN);
}

enum status run_disk(const struct command *command, int argc, char **argv)
{
	return run(command, argc, argv, JOB_DISK);
}
