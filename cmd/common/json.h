/*
 * A streaming JSON writer. Jansson would hold a whole listing in memory, and takes neither unsigned
 * 64-bit numbers nor names that are not UTF-8.
 *
 * Start with (struct json){.stream = stdout}. `key` is the member's name within an object, and NULL
 * elsewhere. Check the stream for write errors afterwards.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

struct json {
	FILE *stream;
	unsigned depth;
	bool has_items; /* whether the innermost open object or array has any */
};

/* Closing the outermost one ends the line. */
void json_begin_object(struct json *json, const char *key);
void json_end_object(struct json *json);
void json_begin_array(struct json *json, const char *key);
void json_end_array(struct json *json);

/*
 * Any bytes. Where they are not UTF-8 the string has U+FFFD, and a second member, KEY_hex, holds
 * them all in hexadecimal; so bytes from a user need a key.
 */
void json_bytes(struct json *json, const char *key, const void *bytes, size_t length);
/* The same for a C string. NULL gives null. */
void json_text(struct json *json, const char *key, const char *text);
void json_hex(struct json *json, const char *key, const void *bytes, size_t length);

void json_unsigned(struct json *json, const char *key, uint64_t number);
/* With two decimals. What is not finite gives null. */
void json_decimal(struct json *json, const char *key, double number);
void json_bool(struct json *json, const char *key, bool value);
void json_nothing(struct json *json, const char *key);
/* Text that is JSON already. NULL gives null. */
void json_document(struct json *json, const char *key, const char *document);
