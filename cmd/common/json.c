#include "common/json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "xfspack.h"

/* A listing has millions of short texts, for which this is far quicker than fputs(). */
static void put_text(FILE *stream, const char *text)
{
	while (*text)
		putc_unlocked(*text++, stream);
}

/* The length of the printable character that starts the bytes, or 0. */
static size_t printable_length(const char *bytes, size_t length)
{
	const unsigned char lead = (unsigned char)bytes[0];
	const size_t count = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1;

	if (lead < 0x80)
		return lead >= 0x20 && lead != 0x7f;
	return count <= length && xfspack_escape(NULL, 0, bytes, count) == count ? count : 0;
}

/* Returns false if invalid UTF-8 had to be replaced. */
static bool write_string(FILE *stream, const char *bytes, size_t length)
{
	bool exact = true;

	fputc('"', stream);
	for (size_t at = 0; at < length;) {
		const unsigned char lead = (unsigned char)bytes[at];
		const unsigned char next = at + 1 < length ? (unsigned char)bytes[at + 1] : 0;
		const size_t count = printable_length(bytes + at, length - at);

		if (lead == '"' || lead == '\\')
			fputc('\\', stream);
		if (count > 0) {
			for (size_t i = 0; i < count; i++)
				putc_unlocked(bytes[at + i], stream);
		} else if (lead < 0x80) {
			fprintf(stream, "\\u%04x", lead);
		} else if (lead == 0xc2 && next >= 0x80 && next < 0xa0) {
			fprintf(stream, "\\u%04x", next);
			at++;
		} else {
			fputs("\\ufffd", stream);
			exact = false;
		}
		at += count ? count : 1;
	}
	fputc('"', stream);
	return exact;
}

static void break_line(const struct json *json)
{
	put_text(json->stream, "\n");
	for (unsigned level = 0; level < json->depth; level++)
		put_text(json->stream, "  ");
}

/* Keys are the program's own, and need no escaping. */
static void begin_value(struct json *json, const char *key, const char *suffix)
{
	if (json->depth > 0) {
		if (json->has_items)
			fputc(',', json->stream);
		break_line(json);
	}
	if (key) {
		put_text(json->stream, "\"");
		put_text(json->stream, key);
		put_text(json->stream, suffix);
		put_text(json->stream, "\": ");
	}
	json->has_items = true;
}

static void begin_container(struct json *json, const char *key, char bracket)
{
	begin_value(json, key, "");
	fputc(bracket, json->stream);
	json->depth++;
	json->has_items = false;
}

static void end_container(struct json *json, char bracket)
{
	json->depth--;
	if (json->has_items)
		break_line(json);
	fputc(bracket, json->stream);
	json->has_items = true;
	if (json->depth == 0)
		fputc('\n', json->stream);
}

void json_begin_object(struct json *json, const char *key)
{
	begin_container(json, key, '{');
}

void json_end_object(struct json *json)
{
	end_container(json, '}');
}

void json_begin_array(struct json *json, const char *key)
{
	begin_container(json, key, '[');
}

void json_end_array(struct json *json)
{
	end_container(json, ']');
}

static void write_hex(FILE *stream, const unsigned char *bytes, size_t length)
{
	fputc('"', stream);
	for (size_t i = 0; i < 2 * length; i++)
		putc_unlocked("0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15], stream);
	fputc('"', stream);
}

void json_bytes(struct json *json, const char *key, const void *bytes, size_t length)
{
	begin_value(json, key, "");
	if (!write_string(json->stream, bytes, length) && key) {
		begin_value(json, key, "_hex");
		write_hex(json->stream, bytes, length);
	}
}

void json_text(struct json *json, const char *key, const char *text)
{
	if (text)
		json_bytes(json, key, text, strlen(text));
	else
		json_nothing(json, key);
}

void json_hex(struct json *json, const char *key, const void *bytes, size_t length)
{
	begin_value(json, key, "");
	write_hex(json->stream, bytes, length);
}

void json_unsigned(struct json *json, const char *key, uint64_t number)
{
	begin_value(json, key, "");
	fprintf(json->stream, "%" PRIu64, number);
}

void json_decimal(struct json *json, const char *key, double number)
{
	begin_value(json, key, "");
	if (isfinite(number))
		fprintf(json->stream, "%.2f", number);
	else
		fputs("null", json->stream);
}

void json_bool(struct json *json, const char *key, bool value)
{
	begin_value(json, key, "");
	fputs(value ? "true" : "false", json->stream);
}

void json_nothing(struct json *json, const char *key)
{
	json_document(json, key, NULL);
}

void json_document(struct json *json, const char *key, const char *document)
{
	begin_value(json, key, "");
	fputs(document ? document : "null", json->stream);
}
