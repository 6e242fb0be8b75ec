/* Reads the lines: name type mode uid gid major minor start increment count. */
#include "rules/device_table.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "rules/capability.h"
#include "tree/limits.h"

#define MAX_FILE_SIZE (256 * MiB)
#define MAX_NUMBERED_NAMES 1000000

/* The next field, or NULL at the end of the line or at a comment. */
static const char *next_field(char **rest)
{
	const char *word = text_next_word(rest);

	if (!word || *word != '#')
		return word;
	**rest = '\0';
	return NULL;
}

static bool is_dash(const char *field)
{
	return strcmp(field, "-") == 0;
}

static int parse_type(const char *field, char *type, struct error *error)
{
	static const char accepted[] = "fFdrlcbpsDRLCBPS";
	static const char meant[] = "fFdrlcbpsdrlcbps";
	const char *letter = field && !field[1] ? strchr(accepted, *field) : NULL;

	if (!field)
		return fail_with(error, "expected a name, a type and a mode, with blanks between");
	if (!letter)
		return fail_with(error, "type '%s' is none of f, F, d, r, l, c, b, p and s", field);
	*type = meant[letter - accepted];
	return 0;
}

static int parse_mode(const char *field, uint32_t *mode, struct error *error)
{
	*mode = TABLE_KEEP;
	if (!field)
		return fail_with(error, "the mode is missing");
	if (is_dash(field) || strcmp(field, "-1") == 0)
		return 0;
	if (field[strspn(field, "01234567")] || strtoul(field, NULL, 8) > 07777)
		return fail_with(error, "mode '%s' is not an octal number up to 7777", field);
	*mode = (uint32_t)strtoul(field, NULL, 8);
	return 0;
}

static const char *parse_owner(const char *field)
{
	return !field ? "0" : is_dash(field) ? NULL : field;
}

static int parse_number(char **rest, const char *what, uint32_t absent, uint32_t *number,
                        struct error *error)
{
	const char *field = next_field(rest);

	*number = absent;
	if (field && !is_dash(field) && !parse_id(field, number))
		return fail_with(error, "%s '%s' is neither '-' nor a decimal number of 32 bits",
		                 what, field);
	return 0;
}

static int check_numbers(struct table_row *row, struct error *error)
{
	/*
	 * With a count of 1, Yocto appends a number to the name and Buildroot does not. Only
	 * Yocto's tables give an increment then, so that decides.
	 */
	if (!strchr("cbps", row->type) || (row->count == 1 && row->increment == 0))
		row->count = 0;
	if (row->type != 'c' && row->type != 'b')
		return 0;
	if (row->major == TABLE_KEEP || row->minor == TABLE_KEEP)
		return fail_with(error, "a device needs a major and a minor number");
	return check_device_numbers(
		row->major, row->minor + (uint64_t)(max_u32(row->count, 1) - 1) * row->increment,
		error);
}

static int parse_row(struct table_row *row, char *rest, struct error *error)
{
	if (parse_type(next_field(&rest), &row->type, error) < 0 ||
	    parse_mode(next_field(&rest), &row->mode, error) < 0)
		return -1;
	row->user = parse_owner(next_field(&rest));
	row->group = parse_owner(next_field(&rest));
	if (parse_number(&rest, "major", TABLE_KEEP, &row->major, error) < 0 ||
	    parse_number(&rest, "minor", TABLE_KEEP, &row->minor, error) < 0 ||
	    parse_number(&rest, "start", 0, &row->start, error) < 0 ||
	    parse_number(&rest, "increment", 0, &row->increment, error) < 0 ||
	    parse_number(&rest, "count", 0, &row->count, error) < 0)
		return -1;

	const char *extra = next_field(&rest);

	if (extra)
		return fail_with(error, "'%s' follows the last of the ten fields", extra);
	return check_numbers(row, error);
}

static int parse_capabilities(struct device_table *table, char *rest, struct error *error)
{
	struct table_row row = {.line = table->file.line, .type = 'x', .text = next_field(&rest)};

	if (table->count == 0 || !strchr("fFx", table->items[table->count - 1].type))
		return fail_with(error, "|xattr must follow the line of a regular file");
	if (!row.text)
		return fail_with(error, "|xattr needs capabilities such as cap_net_raw+ep");
	for (; row.text; row.text = next_field(&rest))
		if (capabilities_apply_clause(&(struct capabilities){0}, row.text, error) < 0 ||
		    array_append(table, error, row) < 0)
			return -1;
	return 0;
}

static int parse_line(struct device_table *table, char *line, struct error *error)
{
	struct table_row row = {.line = table->file.line, .text = next_field(&line)};

	if (!row.text)
		return 0;
	if (strcmp(row.text, "|xattr") == 0)
		return parse_capabilities(table, line, error);
	if (parse_row(&row, line, error) < 0)
		return -1;
	table->numbered_names += row.count;
	if (table->numbered_names > MAX_NUMBERED_NAMES)
		return fail_with(error, "the counts add up to more than the limit of %d",
		                 MAX_NUMBERED_NAMES);
	return array_append(table, error, row);
}

int device_table_read(struct device_table *table, const char *path, struct error *error)
{
	*table = (struct device_table){0};

	int result = text_file_open(&table->file, path, MAX_FILE_SIZE, error);

	for (char *line; result == 0 && (line = text_file_next_line(&table->file));)
		if (parse_line(table, line, error) < 0)
			result = fail_at_line(error, &table->file);
	if (result < 0)
		device_table_free(table);
	return result;
}

void device_table_free(struct device_table *table)
{
	text_file_free(&table->file);
	free(table->items);
	*table = (struct device_table){0};
}
