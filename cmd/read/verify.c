/* xfspack verify */
#include <inttypes.h>

#include "commands.h"
#include "common/progress.h"
#include "options/rules.h"
#include "options/sources.h"
#include "read/differences.h"

/* Where rule_options stands among the bindings. */
enum {
	RULES_BINDING = 3
};

struct verification {
	struct session session;
	struct source_choice sources;
	bool is_quiet;
	uint64_t findings;
};

static enum status set_quiet(void *context, const char *value)
{
	(void)value;
	((struct verification *)context)->is_quiet = true;
	return STATUS_DONE;
}

static const struct option_group quiet_options = {
	NULL,
	(const struct option_spec[]){
		{'q', "quiet", NULL, "print nothing if all is well", set_quiet},
		{0},
	},
};

static int print_finding(void *context, const struct xfspack_finding *finding)
{
	struct verification *verification = context;
	struct json *json = &verification->session.json;

	verification->findings++;
	if (verification->session.wants_json) {
		json_begin_object(json, NULL);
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

static enum status give_verdict(const struct verification *verification, uint64_t differences)
{
	const struct session *session = &verification->session;
	const char *name = session->operands.items[0];
	const uint64_t findings = verification->findings;
	const bool is_external =
		xfspack_reader_summary(session->reader)->log_state == XFSPACK_LOG_EXTERNAL;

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
		printf(": sound%s%s\n",
		       session->operands.count > 1 ? ", and equal to its sources" : "",
		       is_external ? " (the external log was not checked)" : "");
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
	const int source_count = session->operands.count - 1;
	struct difference_printer printer = {.session = session,
	                                     .keys = {"image", "source"},
	                                     .names = {"the image", "the source"}};
	const enum status status = source_count || verification->sources.option_count
	                                   ? add_sources(&verification->sources, 1)
	                                   : STATUS_DONE;

	if (status != STATUS_DONE)
		return status;
	if (source_count == 0 && (session->operands.used_bindings & 1U << RULES_BINDING))
		return complain(STATUS_USAGE, "the options for sources and rules check nothing "
		                              "without a SOURCE; name the sources after the image");
	show_progress(verification->sources.image, true);
	if (session->wants_json) {
		json_begin_object(json, NULL);
		json_begin_array(json, "findings");
	}

	int result = xfspack_reader_verify(session->reader, print_finding, verification);

	if (session->wants_json) {
		json_end_array(json);
		json_bool(json, "sound", result == 0);
	}
	if (result == 0 && source_count > 0)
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
		.sources = {xfspack_new(), .operands = &verification.session.operands}};
	const struct option_binding bindings[] = {
		{&json_options, &verification.session},
		{&quiet_options, &verification},
		{&place_options, &verification.session},
		[RULES_BINDING] = {&rule_options, verification.sources.image},
		{&next_source_options, &verification.sources},
		{0}};
	const enum status status = run_session(command, bindings, argc, argv, &verification.session,
	                                       verify, &verification);

	source_choice_free(&verification.sources);
	return status;
}
