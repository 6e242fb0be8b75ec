/*
 * Writes pax records, "LENGTH KEY=VALUE\n". Each function writes at `out`, returns the end, and may
 * use up to PAX_RECORD_ROOM bytes more than the record's key and value take.
 */
#pragma once

#include "tree/node.h"

enum {
	DECIMAL_SIZE = 20,
	PAX_RECORD_ROOM = 64,
};

char *put_decimal(char *out, uint64_t value);

char *put_text_record(char *out, const char *key, const char *value);
char *put_number_record(char *out, const char *key, uint64_t value);
char *put_time_record(char *out, const char *key, struct timestamp time);
char *put_flags_record(char *out, unsigned flags);

/*
 * An ACL is written as an xattr, which is exact, and also as text, which is all that most tars
 * restore. Their text cannot hold an id above INT_MAX, so such an ACL has none.
 */
char *put_acl_records(char *out, const struct node *node);
/* In a header with ACL text, the group's bits are those of the owning group, not the mask. */
uint16_t permissions_beside_acl(const struct node *node);

/* `with_base64` adds libarchive's own spelling of each xattr. */
char *put_xattr_records(char *out, const struct xattr_set *set, bool with_base64);

/* The most that put_acl_records() and put_xattr_records() take together. */
size_t xattr_records_bound(const struct xattr_set *set);

/* Whether an xattr's name is escaped in a record. */
bool is_escaped_in_pax(char byte);
