#include "command.h"

#include <assert.h>
#include <getopt.h>
#include <string.h>

enum {
	MAX_OPTIONS = 80,
	OPERAND_CODE = 1, /* getopt_long() returns operands in their place */
	FIRST_LONG_CODE = 256,
	HELP_COLUMN = 30,
};

/* The options of one command, in the forms that getopt_long() takes. */
struct option_table {
	struct {
		const struct option_spec *spec;
		void *context;
		unsigned binding_bit;
	} rows[MAX_OPTIONS];
	int count;
	unsigned used_bindings;
	struct option long_options[MAX_OPTIONS + 2];
	char letters[2 * MAX_OPTIONS + 4];
};

static int code_of(const struct option_table *table, int row)
{
	const char letter = table->rows[row].spec->letter;

	return letter ? letter : FIRST_LONG_CODE + row;
}

static void fill_table(struct option_table *table, const struct option_binding *bindings)
{
	struct option *next_long = table->long_options;
	char *next_letter = stpcpy(table->letters, "-:h");

	*next_long++ = (struct option){"help", no_argument, NULL, 'h'};
	for (unsigned bit = 1; bindings->group; bindings++, bit <<= 1) {
		for (const struct option_spec *spec = bindings->group->options; spec->apply;
		     spec++) {
			const int row = table->count++;

			assert(row < MAX_OPTIONS);
			table->rows[row].spec = spec;
			table->rows[row].context = bindings->context;
			table->rows[row].binding_bit = bit;
			if (spec->name)
				*next_long++ = (struct option){spec->name,
				                               spec->argument ? required_argument
				                                              : no_argument,
				                               NULL, code_of(table, row)};
			if (spec->letter)
				*next_letter++ = spec->letter;
			if (spec->letter && spec->argument)
				*next_letter++ = ':';
		}
	}
}

static void print_option(const struct option_spec *spec)
{
	int width = spec->letter ? printf("  -%c", spec->letter) : printf("    ");

	if (spec->name)
		width += printf("%s--%s", spec->letter ? ", " : "  ", spec->name);
	if (spec->argument)
		width += printf(" %s", spec->argument);
	if (width + 2 > HELP_COLUMN) {
		putchar('\n');
		width = 0;
	}
	printf("%*s%s\n", HELP_COLUMN - width, "", spec->help);
}

static void print_help(const struct command *command, const struct option_binding *bindings)
{
	printf("Usage: %s %s [OPTION]... %s\n%s.\n", program_name, command->name, command->operands,
	       command->summary);
	for (; bindings->group; bindings++) {
		if (bindings->group->title)
			printf("\n%s:\n", bindings->group->title);
		for (const struct option_spec *spec = bindings->group->options; spec->apply; spec++)
			print_option(spec);
	}
	printf("\nSee %s(1) for details.\n", program_name);
}

static enum status apply_option(const struct command *command, struct option_table *table, int code,
                                char **argv)
{
	const char *word = argv[optind - 1];

	for (int row = 0; row < table->count; row++) {
		if (code_of(table, row) != code)
			continue;
		table->used_bindings |= table->rows[row].binding_bit;
		return table->rows[row].spec->apply(table->rows[row].context, optarg);
	}
	if (code == ':')
		return complain(STATUS_USAGE, "option '%s' needs a value", word);

	const char letter[] = {'-', (char)optopt, '\0'};
	const bool is_long = optopt == 0 || (strncmp(word, "--", 2) == 0 && strchr(word, '='));

	return complain(STATUS_USAGE, "cannot use option '%s'; see '%s %s --help'",
	                is_long ? word : letter, program_name, command->name);
}

static enum status check_operands(const struct command *command, const struct operands *operands)
{
	const bool too_many = command->max_operands >= 0 && operands->count > command->max_operands;

	if (!too_many && operands->count >= command->min_operands)
		return STATUS_DONE;
	return complain(STATUS_USAGE, "too %s operands; usage: %s %s [OPTION]... %s",
	                too_many ? "many" : "few", program_name, command->name, command->operands);
}

bool parse_command_line(const struct command *command, const struct option_binding *bindings,
                        int argc, char **argv, struct operands *operands, enum status *status)
{
	struct option_table table = {0};

	fill_table(&table, bindings);
	*status = STATUS_DONE;
	*operands = (struct operands){.items = argv + 1};
	for (int code;
	     (code = getopt_long(argc, argv, table.letters, table.long_options, NULL)) != -1;) {
		if (code == 'h') {
			print_help(command, bindings);
			return false;
		}
		if (code == OPERAND_CODE)
			operands->items[operands->count++] = optarg;
		else
			*status = apply_option(command, &table, code, argv);
		if (*status != STATUS_DONE)
			return false;
	}
	while (optind < argc)
		operands->items[operands->count++] = argv[optind++];
	operands->used_bindings = table.used_bindings;
	*status = check_operands(command, operands);
	return *status == STATUS_DONE;
}
