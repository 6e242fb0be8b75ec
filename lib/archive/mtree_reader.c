/*
 * libarchive gets the checked lines again in a plain form, and gives each entry its path and its
 * numbers. What it would hide or misread comes from the line itself.
 */
#include "archive/mtree_reader.h"

#include <archive.h>
#include <archive_entry.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "archive/mtree_keywords.h"
#include "archive/mtree_words.h"
#include "archive/pax.h"

struct plain_text {
	ARRAY_OF(char);
};

static uint16_t type_of(const struct mtree_line *line)
{
	return line->values[MTREE_TYPE] ? mtree_type_of(line->values[MTREE_TYPE]) : 0;
}

/* libarchive misreads the digits a to f, and packs two numbers as the named system would. */
static char *put_device(char *out, const char *value)
{
	const size_t room = 64;
	const char *comma = strchr(value, ',');
	char *end;
	const unsigned long long first = strtoull(comma ? comma + 1 : value, &end, 0);

	if (!comma)
		return out + snprintf(out, room, "%llu", first);
	return out + snprintf(out, room, "native,%llu,%llu", first, strtoull(end + 1, NULL, 0));
}

static char *put_keywords(char *out, const struct mtree_line *line)
{
	out = stpcpy(out, S_ISDIR(type_of(line)) ? " type=dir" : " type=file");
	for (enum mtree_keyword keyword = 0; keyword <= MTREE_DEVICE; keyword++) {
		const char *value = line->values[keyword];

		if (!value)
			continue;
		out = stpcpy(stpcpy(stpcpy(out, " "), mtree_keyword_name(keyword)), "=");
		out = keyword == MTREE_DEVICE ? put_device(out, value) : stpcpy(out, value);
	}
	return out;
}

static int write_plainly(const struct mtree_lines *lines, struct plain_text *text,
                         struct error *error)
{
	const size_t keywords_size = 512; /* their values were checked, and are short */

	for (size_t i = 0; i < lines->count; i++) {
		const struct mtree_line *line = &lines->items[i];

		if (!line->name)
			continue;
		if (array_reserve(text, MTREE_ESCAPE_SIZE * strlen(line->name) + keywords_size,
		                  error) < 0)
			return -1;

		char *out = stpcpy(text->items + text->count, text->count ? "" : "#mtree\n");

		out = mtree_escape(out, line->name);
		out = stpcpy(is_way_up(line) ? out : put_keywords(out, line), "\n");
		text->count = (size_t)(out - text->items);
	}
	return 0;
}

static int check_keywords(const struct mtree_line *line, struct error *error)
{
	const char *const *values = line->values;
	const uint16_t type = type_of(line);
	const bool is_device = S_ISCHR(type) || S_ISBLK(type);

	if (!type)
		return fail_with(error, "it has no type; give type=file, type=dir or another");
	if (S_ISLNK(type) != !!values[MTREE_LINK])
		return fail_with(error, "type=link and link=TARGET need each other");
	if (is_device && !values[MTREE_DEVICE])
		return fail_with(error, "a device needs its numbers, as in device=native,1,3");
	for (enum mtree_keyword keyword = MTREE_CONTENTS; keyword <= MTREE_SHA512; keyword++)
		if (values[keyword] && keyword != MTREE_OPTIONAL && !S_ISREG(type))
			return fail_with(error, "%s needs type=file", mtree_keyword_name(keyword));
	return 0;
}

/* What follows the dot is a count of nanoseconds, not a fraction. */
static struct timestamp time_of(const char *value)
{
	char *end;
	const int64_t seconds = strtoll(value, &end, 10);

	return (struct timestamp){seconds, *end ? (uint32_t)strtoul(end + 1, NULL, 10) : 0};
}

static struct mtree_entry describe(const struct mtree_line *line, struct archive_entry *parsed)
{
	const char *const *values = line->values;
	const char *flags = values[MTREE_FLAGS];
	struct mtree_entry entry = {.line = line->number,
	                            .path = archive_entry_pathname(parsed),
	                            .mode = (uint16_t)(type_of(line) | archive_entry_perm(parsed)),
	                            .uid = (uint64_t)archive_entry_uid(parsed),
	                            .gid = (uint64_t)archive_entry_gid(parsed),
	                            .user = values[MTREE_UID] ? NULL : values[MTREE_UNAME],
	                            .group = values[MTREE_GID] ? NULL : values[MTREE_GNAME],
	                            .mtime = time_of(values[MTREE_TIME] ? values[MTREE_TIME] : "0"),
	                            .size = (uint64_t)archive_entry_size(parsed),
	                            .target = values[MTREE_LINK],
	                            .contents = values[MTREE_CONTENTS],
	                            .major = (uint32_t)archive_entry_rdevmajor(parsed),
	                            .minor = (uint32_t)archive_entry_rdevminor(parsed),
	                            .has_permissions = values[MTREE_MODE],
	                            .has_time = values[MTREE_TIME],
	                            .has_size = values[MTREE_SIZE],
	                            .has_hard_links = archive_entry_nlink(parsed) > 1,
	                            .is_optional = values[MTREE_OPTIONAL]};

	if (flags && strcmp(flags, "none") != 0)
		entry.flags =
			pax_flags((struct substring){flags, strlen(flags)}, &entry.unknown_flag);
	memcpy((void *)entry.digests, (const void *)&values[MTREE_MD5], sizeof(entry.digests));
	return entry;
}

static int fail_parsing(struct archive *archive, struct error *error)
{
	const char *cause = archive_error_string(archive);

	return fail_with(error, "libarchive cannot read it: %s", cause ? cause : "unknown error");
}

static int take_entry(struct archive *archive, const struct mtree_line *line, mtree_function *take,
                      void *context, struct error *error)
{
	struct archive_entry *parsed;

	if (archive_read_next_header(archive, &parsed) != ARCHIVE_OK)
		return fail_parsing(archive, error);

	const struct mtree_entry entry = describe(line, parsed);

	if (!entry.path)
		return fail_memory(error);
	if (check_keywords(line, error) < 0 || take(context, &entry, error) < 0)
		return fail_in(error, "%s", entry.path);
	return 0;
}

static int take_entries(struct archive *archive, const struct mtree_lines *lines, const char *name,
                        mtree_function *take, void *context, struct error *error)
{
	size_t count = 0;

	for (size_t i = 0; i < lines->count; i++) {
		const struct mtree_line *line = &lines->items[i];

		if (!line->name || is_way_up(line))
			continue;
		if (take_entry(archive, line, take, context, error) < 0)
			return fail_in(error, "%s:%zu", name, line->number);
		count++;
	}
	return count ? 0 : fail_with(error, "%s: the manifest lists nothing", name);
}

static int start_parser(struct archive *archive, const struct plain_text *text, const char *name,
                        struct error *error)
{
	if (!archive)
		return fail_memory(error);
	if (text->count == 0 ||
	    (archive_read_support_format_mtree(archive) == ARCHIVE_OK &&
	     archive_read_open_memory(archive, text->items, text->count) == ARCHIVE_OK))
		return 0;
	fail_parsing(archive, error);
	return fail_in(error, "%s", name);
}

int mtree_read(struct text_file *file, uint64_t max_entries, mtree_function *take, void *context,
               struct error *error)
{
	struct archive *archive = archive_read_new();
	struct mtree_lines lines = {0};
	struct plain_text text = {0};
	const bool failed = mtree_split(file, max_entries, &lines, error) < 0 ||
	                    write_plainly(&lines, &text, error) < 0 ||
	                    start_parser(archive, &text, file->name, error) < 0 ||
	                    take_entries(archive, &lines, file->name, take, context, error) < 0;

	archive_read_free(archive);
	free(text.items);
	free(lines.items);
	return failed ? -1 : 0;
}
