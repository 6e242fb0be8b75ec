/* Splits text into words, and turns names and sizes into text for people. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline bool starts_with(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0;
}

static inline bool ends_with(const char *text, const char *suffix)
{
	return strlen(text) >= strlen(suffix) &&
	       strcmp(text + strlen(text) - strlen(suffix), suffix) == 0;
}

static inline bool is_decimal(const char *text)
{
	return *text && text[strspn(text, "0123456789")] == '\0';
}

/* The length of the valid UTF-8 sequence at the start, or 0. mbrlen() would follow the locale. */
size_t utf8_sequence_length(const char *bytes, size_t length);

/* Decodes valid UTF-8, and moves past it. */
uint32_t utf8_next_character(const char **text);

/*
 * Copies the bytes with control characters and invalid UTF-8 as \xNN. Like snprintf(), returns the
 * length that the whole result has; it is cut only between characters.
 */
size_t text_escape(char *out, size_t room, const char *bytes, size_t length);

struct size_text {
	char text[28];
};

/* "612 MiB" or "1.5 GiB", rounded up, so that a size that a message suggests is large enough. */
struct size_text size_text(uint64_t bytes);

/* In the largest unit that divides it, such as "1537 MiB". */
struct size_text size_text_exact(uint64_t bytes);

/* These two take spaces, tabs and no-break spaces as blanks, and change the line. */

/* Returns the line without blanks at either end. */
char *text_trim(char *line);
/* Returns the next word and moves *rest past it, or returns NULL. */
char *text_next_word(char **rest);
