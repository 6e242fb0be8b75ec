/*
 * Xattrs come in three spellings, often side by side:
 *   SCHILY.xattr.NAME=VALUE        GNU tar escapes '=' and '%' in the name; Go and Python do not
 *   LIBARCHIVE.xattr.NAME=BASE64   bsdtar escapes more, in this and in the Schily twin it adds
 *   RHT.security.selinux=LABEL     GNU tar's --selinux, without the label's final NUL
 */
#include <nettle/base16.h>
#include <nettle/base64.h>
#include <stdlib.h>
#include <string.h>

#include "archive/pax.h"

static const char SELINUX_XATTR[] = "security.selinux";

/* The byte that "%XX" at the start of the text stands for, or -1. */
static int escaped_byte(const char *text, size_t length)
{
	struct base16_decode_ctx hex;
	uint8_t byte;
	size_t count = 0;

	base16_decode_init(&hex);
	if (length < 3 || text[0] != '%' || !base16_decode_update(&hex, &count, &byte, 2, text + 1))
		return -1;
	return count == 1 ? byte : -1;
}

/* Appends the name and a NUL to the text, which has room. Fails if the name holds a NUL. */
static bool decode_name(struct pax *pax, struct substring name, bool all_escapes,
                        struct xattr *xattr)
{
	char *start = pax->text.items + pax->text.count;
	size_t length = 0;

	for (size_t at = 0; at < name.length; at++) {
		const int byte = escaped_byte(name.bytes + at, name.length - at);

		start[length] = name.bytes[at];
		if (byte == '=' || byte == '%' || (all_escapes && byte >= 0)) {
			start[length] = (char)byte;
			at += 2;
		}
		length++;
	}
	start[length] = '\0';
	pax->text.count += length + 1;
	xattr->name = start;
	return strlen(start) == length;
}

/* libarchive leaves out the padding, so the decoder is not asked whether it is complete. */
static bool decode_value(struct pax *pax, struct substring base64, struct xattr *xattr)
{
	uint8_t *start = (uint8_t *)pax->text.items + pax->text.count;
	struct base64_decode_ctx decoder;
	size_t size = 0;

	base64_decode_init(&decoder);
	if (!base64_decode_update(&decoder, &size, start, base64.length, base64.bytes))
		return false;
	pax->text.count += size;
	xattr->value = start;
	xattr->size = (uint32_t)size;
	return true;
}

static int add_fault(struct pax *pax, const char *name, const char *cause, struct error *error)
{
	return array_append(&pax->faults, error, (struct xattr_fault){name, cause});
}

static int decode_records(struct pax *pax, struct error *error)
{
	const struct substring label = pax->values[PAX_SELINUX];
	size_t room = label.length + 1;
	bool is_from_libarchive = false;
	bool has_label = false;

	for (size_t i = 0; i < pax->xattrs.count; i++) {
		room += pax->xattrs.items[i].name.length + 1 + pax->xattrs.items[i].value.length;
		is_from_libarchive |= pax->xattrs.items[i].is_base64;
	}
	pax->text.count = pax->decoded.count = pax->faults.count = 0;
	if (array_reserve(&pax->text, room, error) < 0 ||
	    array_reserve(&pax->decoded, pax->xattrs.count + 1, error) < 0)
		return -1;
	for (size_t i = 0; i < pax->xattrs.count; i++) {
		const struct pax_xattr *record = &pax->xattrs.items[i];
		struct xattr xattr = {.value = (const uint8_t *)record->value.bytes,
		                      .size = (uint32_t)record->value.length};

		if (!decode_name(pax, record->name, is_from_libarchive, &xattr) ||
		    (record->is_base64 && !decode_value(pax, record->value, &xattr))) {
			if (add_fault(pax, xattr.name, "is wrongly encoded", error) < 0)
				return -1;
			continue;
		}
		has_label |= strcmp(xattr.name, SELINUX_XATTR) == 0;
		pax->decoded.items[pax->decoded.count++] = xattr;
	}
	if (label.bytes && !has_label) {
		char *value = memcpy(pax->text.items + pax->text.count, label.bytes, label.length);
		const size_t length = strnlen(value, label.length);

		value[length] = '\0';
		pax->decoded.items[pax->decoded.count++] = (struct xattr){
			SELINUX_XATTR, (const uint8_t *)value, .size = (uint32_t)length + 1};
	}
	return 0;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct xattr *)a)->name, ((const struct xattr *)b)->name);
}

int pax_decode_xattrs(struct pax *pax, struct member *member, struct error *error)
{
	if (pax->xattrs.count == 0 && !pax->values[PAX_SELINUX].bytes)
		return 0;
	if (decode_records(pax, error) < 0)
		return -1;

	struct xattr *items = pax->decoded.items;
	size_t count = pax->decoded.count > 0;

	qsort(items, pax->decoded.count, sizeof(*items), compare_names);
	for (size_t i = 1; i < pax->decoded.count; i++) {
		const struct xattr *last = &items[count - 1];

		if (strcmp(last->name, items[i].name) != 0)
			items[count++] = items[i];
		else if ((last->size != items[i].size ||
		          memcmp(last->value, items[i].value, last->size) != 0) &&
		         add_fault(pax, last->name, "has two different values", error) < 0)
			return -1;
	}
	member->xattr_faults = pax->faults.items;
	member->xattr_fault_count = pax->faults.count;
	member->xattrs = items;
	member->xattr_count = count;
	return 0;
}
