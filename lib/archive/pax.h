/* The records of pax headers. README.md says what libarchive misreads. */
#pragma once

#include "archive/member.h"
#include "base/array.h"

enum pax_key {
	PAX_PATH,
	PAX_LINK,
	PAX_UID,
	PAX_GID,
	PAX_MTIME,
	PAX_FLAGS,
	PAX_ACCESS_ACL,
	PAX_DEFAULT_ACL,
	PAX_NFS4_ACL,
	PAX_SELINUX,
	PAX_GLOBAL_KEYS, /* those above may stand in a global header */
	PAX_SIZE = PAX_GLOBAL_KEYS,
	PAX_SPARSE_NAME,
	PAX_SPARSE_MAJOR,
	PAX_SPARSE_MINOR,
	PAX_REAL_SIZE,
	PAX_MAJOR,
	PAX_MINOR,
	PAX_DUMPDIR,
	PAX_KEYS
};

struct pax_xattr {
	struct substring name; /* as spelt, after the prefix */
	struct substring value;
	bool is_base64; /* libarchive's spelling, and not Schily's */
};

/* A zeroed one is empty. */
struct pax {
	/* Of the member at hand; they point into its headers or into `globals`. */
	struct substring values[PAX_KEYS];
	bool is_sparse;
	struct {
		ARRAY_OF(struct pax_xattr);
	} xattrs;

	struct {
		char *bytes;
		size_t length;
	} globals[PAX_GLOBAL_KEYS];
	bool has_global_xattrs;
	struct {
		ARRAY_OF(char);
	} text; /* what pax_decode_xattrs() makes */
	struct {
		ARRAY_OF(struct xattr);
	} decoded;
	struct {
		ARRAY_OF(struct xattr_fault);
	} faults;
};

void pax_free(struct pax *pax);

/* A member's headers go between pax_begin() and pax_end(). Empty values are absent afterwards. */
void pax_begin(struct pax *pax);
int pax_parse(struct pax *pax, struct substring records, bool is_global, struct error *error);
void pax_end(struct pax *pax);

/* Returns whether the text is a decimal integer that fits. */
bool pax_integer(struct substring text, int64_t *value);

/* The node flags in the text of SCHILY.fflags. *unknown is the first word that stands for none. */
uint16_t pax_flags(struct substring text, struct substring *unknown);

/* Gives the member its xattrs, each once, and their faults. They last until the next call. */
int pax_decode_xattrs(struct pax *pax, struct member *member, struct error *error);
