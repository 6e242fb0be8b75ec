#include "base/text.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistr.h>

#include "base/arithmetic.h"

static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};

size_t utf8_sequence_length(const char *bytes, size_t length)
{
	ucs4_t character;

	if (length == 0)
		return 0;
	/* A call for each byte of each name would add a twelfth to the time of ls -R. */
	if ((uint8_t)*bytes < 0x80)
		return 1;

	const int count = u8_mbtoucr(&character, (const uint8_t *)bytes, length);

	return count < 0 ? 0 : (size_t)count;
}

uint32_t utf8_next_character(const char **text)
{
	ucs4_t character;

	*text += u8_mbtouc(&character, (const uint8_t *)*text, 4);
	return character;
}

static bool is_control(const char *sequence)
{
	const uint8_t lead = (uint8_t)sequence[0];

	return lead < 0x20 || lead == 0x7f || (lead == 0xc2 && (uint8_t)sequence[1] < 0xa0);
}

size_t text_escape(char *out, size_t room, const char *bytes, size_t length)
{
	size_t total = 0;
	size_t stored = 0;

	for (size_t at = 0; at < length;) {
		char escape[5];
		const char *piece = bytes + at;
		size_t size = utf8_sequence_length(piece, length - at);

		if (size == 0 || is_control(piece)) {
			size = (size_t)snprintf(escape, sizeof(escape), "\\x%02x", (uint8_t)*piece);
			piece = escape;
			at++;
		} else {
			at += size;
		}
		total += size;
		if (total < room) {
			memcpy(out + stored, piece, size);
			stored = total;
		}
	}
	if (room)
		out[stored] = '\0';
	return total;
}

struct size_text size_text(uint64_t bytes)
{
	struct size_text result;
	size_t power = 0;

	while (power + 1 < COUNT_OF(units) && bytes >> (10 * (power + 1)))
		power++;

	const uint64_t unit = UINT64_C(1) << (10 * power);
	const uint64_t tenths = bytes / unit * 10 + divide_up(bytes % unit * 10, unit);

	if (tenths % 10 && tenths < 1000)
		snprintf(result.text, sizeof(result.text), "%u.%u %s", (unsigned)(tenths / 10),
		         (unsigned)(tenths % 10), units[power]);
	else
		snprintf(result.text, sizeof(result.text), "%u %s", (unsigned)divide_up(tenths, 10),
		         units[power]);
	return result;
}

struct size_text size_text_exact(uint64_t bytes)
{
	struct size_text result;
	size_t power = 0;

	for (; bytes > 0 && bytes % KiB == 0; bytes /= KiB)
		power++;
	snprintf(result.text, sizeof(result.text), "%" PRIu64 " %s", bytes, units[power]);
	return result;
}

/* The length of the blank that the text begins with, or 0. */
static size_t blank_length(const char *text)
{
	if (*text == ' ' || *text == '\t')
		return 1;
	return text[0] == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

static char *skip_blanks(char *text)
{
	while (blank_length(text))
		text += blank_length(text);
	return text;
}

char *text_trim(char *line)
{
	char *start = skip_blanks(line);
	char *end = start;

	for (char *at = start; *at; at = skip_blanks(end))
		end = at + 1;
	*end = '\0';
	return start;
}

char *text_next_word(char **rest)
{
	char *word = skip_blanks(*rest);
	char *end = word;

	while (*end && !blank_length(end))
		end++;
	*rest = end + blank_length(end);
	*end = '\0';
	return end > word ? word : NULL;
}
