/* The commands of xfspack, and the tables from which their options and --help come. */
#pragma once

#include "common/report.h"

struct option_spec {
	char letter;          /* or 0 */
	const char *name;     /* without the dashes, or NULL */
	const char *argument; /* what --help calls the value, or NULL if it takes none */
	const char *help;
	enum status (*apply)(void *context, const char *value);
};

struct option_group {
	const char *title;
	const struct option_spec *options; /* ends with a zeroed one */
};

/* A group, and what its functions are given. */
struct option_binding {
	const struct option_group *group;
	void *context;
};

struct command {
	const char *name;
	const char *operands; /* as in the synopsis */
	const char *summary;
	int min_operands;
	int max_operands; /* -1 for any number */
	/* argv[0] is the command's name. */
	enum status (*run)(const struct command *command, int argc, char **argv);
};

struct operands {
	char **items;
	int count;              /* while an option is applied, of those before it */
	unsigned used_bindings; /* bit N is set if an option of the Nth binding was given */
};

/*
 * Applies the options in order, wherever they stand. `bindings` ends with a zeroed one. Returns
 * true if the command should go on. Otherwise --help or a complaint has been printed, and the
 * command ends with *status.
 */
bool parse_command_line(const struct command *command, const struct option_binding *bindings,
                        int argc, char **argv, struct operands *operands, enum status *status);
