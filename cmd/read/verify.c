/* xfspack verify */
#include <inttypes.h>

#include "commands.h"
#include "common/progress.h"
#include "options/disk.h"
#include "options/rules.h"
#include "options/sources.h"
#include "read/differences.h"
#include "read/disk.h"

/* Where these options stand among the bindings. */
enum {
	RULES_BINDING = 3,
	DISK_BINDING = 5,
};

struct verification {
	struct session session;
	struct source_choice sources;
	const char *hash_tree; /* of --verity, or NULL */
	char root_hash[65];
	bool is_quiet;
	uint64_t findings;
};

static enum status set_quiet(void *context, const char *value)
{
	(void)value;
	((struct verification *)context)->is_quiet = true;
	return STATUS_DONE;
}

static enum status set_verity(void *context, const char *value)
{
	struct verification *verification = context;

	verification->hash_tree = value;
	verification->session.takes_whole_disk = false;
	return STATUS_DONE;
}

static const struct option_group verify_options = {
	NULL,
	(const struct option_spec[]){
		{'q', "quiet", NULL, "print nothing if all is well", set_quiet},
		{0, "verity", "FILE", "also check this dm-verity hash tree", set_verity},
		{0},
	},
};

static int print_finding(void *context, const struct xfspack_finding *finding)
{
	struct verification *verification = context;
	struct json *json = &verification->session.json;

	verification->findings++;
	if (finding->partition && !verification->session.wants_json)
		printf("partition %u: ", finding->partition);
	if (verification->session.wants_json) {
		json_begin_object(json, NULL);
		if (finding->partition)
			json_unsigned(json, "partition", finding->partition);
		json_text(json, "structure", finding->structure);
		json_text(json, "path", finding->path);
		json_text(json, "message", finding->message);
		json_end_object(json);
	} else if (finding->path) {
		print_name(finding->path);
		printf(" (%s): %s\n", finding->structure, finding->message);
	} else {
		printf("%s: %s\n", finding->structure, finding->message);
	}
	return output_has_failed();
}

/* Ends a verdict of "sound" with what it does not cover. */
static void print_unchecked(const struct session *session)
{
	const struct xfspack_disk *disk = whole_disk(session);
	unsigned count = 0;

	if (!disk && xfspack_reader_summary(session->reader)->log_state == XFSPACK_LOG_EXTERNAL)
		fputs(" (the external log was not checked)", stdout);
	if (!disk && xfspack_reader_summary(session->reader)->log_state == XFSPACK_LOG_COVERED)
		fputs(" (a snapshot of a mounted filesystem)", stdout);
	for (size_t i = 0; disk && i < disk->partition_count; i++)
		if (!disk->partitions[i]->is_checked)
			printf("%spartition %u",
			       count++ ? ", " : " (not checked: ", disk->partitions[i]->number);
	puts(count ? ")" : "");
}

static void write_unchecked(struct json *json, const struct xfspack_disk *disk)
{
	json_begin_array(json, "unchecked_partitions");
	for (size_t i = 0; i < disk->partition_count; i++)
		if (!disk->partitions[i]->is_checked)
			json_unsigned(json, NULL, disk->partitions[i]->number);
	json_end_array(json);
}

static bool has_sources(const struct session *session)
{
	return session->operands.count > 1 ||
	       (session->operands.used_bindings & 1U << DISK_BINDING);
}

static enum status give_verdict(const struct verification *verification, uint64_t differences)
{
	const struct session *session = &verification->session;
	const char *name = session->operands.items[0];
	const uint64_t findings = verification->findings;

	fflush(stdout);
	if (findings > 0)
		return complain(STATUS_FAILED, "%s: not sound: %s%" PRIu64 " finding%s", name,
		                findings == XFSPACK_MAX_FINDINGS ? "stopped after " : "", findings,
		                findings == 1 ? "" : "s");
	if (differences > 0)
		return complain(STATUS_FAILED,
		                "%s: sound, but with %" PRIu64 " difference%s from its sources",
		                name, differences, differences == 1 ? "" : "s");
	if (!session->wants_json && !verification->is_quiet) {
		print_name(name);
		printf(": sound%s", has_sources(session) ? ", and equal to its sources" : "");
		print_unchecked(session);
		if (verification->hash_tree)
			printf("root hash %s\n", verification->root_hash);
	}
	return STATUS_DONE;
}

static int compare_sources(struct verification *verification, struct difference_printer *printer)
{
	struct session *session = &verification->session;

	if (session->wants_json)
		json_begin_array(&session->json, "differences");

	const int result = xfspack_reader_compare_sources(
		session->reader, verification->sources.image, print_difference, printer);

	if (session->wants_json) {
		json_end_array(&session->json);
		json_bool(&session->json, "equal", result == 0);
	}
	return result;
}

static enum status verify(struct session *session, void *context)
{
	struct verification *verification = context;
	struct json *json = &session->json;
	struct difference_printer printer = {.session = session,
	                                     .keys = {"image", "source"},
	                                     .names = {"the image", "the source"}};
	const enum status status = has_sources(session) || verification->sources.option_count
	                                   ? add_sources(&verification->sources, 1)
	                                   : STATUS_DONE;

	if (status != STATUS_DONE)
		return status;
	if (!has_sources(session) && (session->operands.used_bindings & 1U << RULES_BINDING))
		return complain(STATUS_USAGE, "the options for sources and rules check nothing "
		                              "without a SOURCE; name the sources after the image");
	xfspack_set_jobs(verification->sources.image, (unsigned)session->jobs);
	show_progress(verification->sources.image, true);
	if (session->wants_json) {
		json_begin_object(json, NULL);
		json_begin_array(json, "findings");
	}

	int result = xfspack_reader_verify(session->reader, print_finding, verification);

	if (result == 0 && verification->hash_tree)
		result = xfspack_reader_verify_verity(session->reader, verification->hash_tree,
		                                      verification->root_hash, print_finding,
		                                      verification);
	if (session->wants_json) {
		json_end_array(json);
		json_bool(json, "sound", result == 0);
		if (*verification->root_hash)
			json_text(json, "root_hash", verification->root_hash);
		if (whole_disk(session))
			write_unchecked(json, whole_disk(session));
	}
	if (result == 0 && has_sources(session))
		result = compare_sources(verification, &printer);
	if (session->wants_json) {
		json_text(json, "error", result < 0 ? xfspack_reader_error(session->reader) : NULL);
		json_end_object(json);
	}
	if (result < 0)
		return check_reader(session->reader, result);
	return give_verdict(verification, printer.counts[XFSPACK_DIFFERENCE_CONTENT]);
}

enum status run_verify(const struct command *command, int argc, char **argv)
{
	struct verification verification = {
		.session.takes_whole_disk = true,
		.sources = {xfspack_new(), .operands = &verification.session.operands}};
	const struct option_binding bindings[] = {
		{&json_options, &verification.session},
		{&verify_options, &verification},
		{&place_options, &verification.session},
		[RULES_BINDING] = {&rule_options, verification.sources.image},
		{&next_source_options, &verification.sources},
		[DISK_BINDING] = {&disk_options, verification.sources.image},
		{&reading_jobs_options, &verification.session},
		{0}};
	const enum status status = run_session(command, bindings, argc, argv, &verification.session,
	                                       verify, &verification);

	source_choice_free(&verification.sources);
	return status;
}
