#include "rules/capability.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/capability.h>

#include "base/arithmetic.h"
#include "base/endian.h"
#include "tree/xattr.h"

#define CAPABILITY_XATTR "security.capability"

/* Up to cap_checkpoint_restore. In libcap, "all" means those that the running kernel knows. */
#define CAPABILITY_COUNT 41
#define ALL_CAPABILITIES ((UINT64_C(1) << CAPABILITY_COUNT) - 1)

enum {
	REVISION_2 = 0x02000000,
	REVISION_3 = 0x03000000,
	EFFECTIVE_FLAG = 1,
};

struct stored_capabilities {
	le32 revision_and_flag;
	struct {
		le32 permitted;
		le32 inheritable;
	} halves[2];
	le32 root_id; /* in revision 3 */
};

static uint32_t stored_size(bool has_root_id)
{
	return has_root_id ? sizeof(struct stored_capabilities)
	                   : offsetof(struct stored_capabilities, root_id);
}

bool node_get_capabilities(const struct node *node, struct capabilities *capabilities)
{
	const struct xattr *xattr = node_find_xattr(node, CAPABILITY_XATTR);
	const bool has_root_id = xattr && xattr->size == stored_size(true);
	struct stored_capabilities stored = {0};

	*capabilities = (struct capabilities){0};
	if (!xattr || xattr->size != stored_size(has_root_id))
		return false;
	memcpy(&stored, xattr->value, xattr->size);

	const uint32_t header = from_le32(stored.revision_and_flag);

	if ((header & ~(uint32_t)EFFECTIVE_FLAG) != (has_root_id ? REVISION_3 : REVISION_2))
		return false;
	for (unsigned i = 0; i < 2; i++) {
		capabilities->permitted |= (uint64_t)from_le32(stored.halves[i].permitted)
		                           << 32 * i;
		capabilities->inheritable |= (uint64_t)from_le32(stored.halves[i].inheritable)
		                             << 32 * i;
	}
	if (header & EFFECTIVE_FLAG)
		capabilities->effective = capabilities->permitted | capabilities->inheritable;
	capabilities->has_root_id = has_root_id;
	capabilities->root_id = from_le32(stored.root_id);
	return true;
}

int node_set_capabilities(struct arena *arena, struct node *node,
                          const struct capabilities *capabilities, struct error *error)
{
	const uint64_t granted = capabilities->permitted | capabilities->inheritable;
	struct stored_capabilities stored = {
		.revision_and_flag = to_le32((capabilities->has_root_id ? REVISION_3 : REVISION_2) |
	                                     (capabilities->effective ? EFFECTIVE_FLAG : 0U)),
		.root_id = to_le32(capabilities->root_id),
	};

	if (capabilities->effective && (granted & ~capabilities->effective))
		return fail_with(error, "either all of a file's capabilities have 'e', or none");
	for (unsigned i = 0; i < 2; i++) {
		stored.halves[i].permitted = to_le32((uint32_t)(capabilities->permitted >> 32 * i));
		stored.halves[i].inheritable =
			to_le32((uint32_t)(capabilities->inheritable >> 32 * i));
	}
	return node_put_xattr(arena, node,
	                      (struct xattr){CAPABILITY_XATTR, (const uint8_t *)&stored,
	                                     .size = stored_size(capabilities->has_root_id)},
	                      error);
}

/* Adds what a name stands for. cap_from_name() may know only the running kernel's names. */
static int add_named(uint64_t *bits, const char *name, size_t length, struct error *error)
{
	char lower[32] = {0};

	for (size_t i = 0; i < length && length < sizeof(lower); i++)
		lower[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] - 'A' + 'a' : name[i]);
	if (strcmp(lower, "all") == 0) {
		*bits = ALL_CAPABILITIES;
		return 0;
	}
	for (cap_value_t number = 0; number < CAPABILITY_COUNT; number++) {
		char *known = cap_to_name(number);

		if (!known)
			return fail_memory(error);

		const bool is_same = strcmp(lower, known) == 0;

		cap_free(known);
		if (is_same) {
			*bits |= UINT64_C(1) << number;
			return 0;
		}
	}
	return fail_with(error, "'%.*s' is not a capability such as cap_net_raw", (int)length,
	                 name);
}

/* Reads the names before the first operator. A clause that starts with "=" means all. */
static int parse_names(const char **text, uint64_t *bits, struct error *error)
{
	*bits = **text == '=' ? ALL_CAPABILITIES : 0;
	for (bool more = *bits == 0; more; *text += more) {
		const size_t length = strcspn(*text, ",=+-");

		if (add_named(bits, *text, length, error) < 0)
			return -1;
		*text += length;
		more = **text == ',';
	}
	return 0;
}

/* Two capabilities that every kernel knows, standing in for those that a clause names. */
enum stand_in {
	WAS_CLEAR,
	WAS_SET,
};

/* Has libcap apply operators such as "+ep" to the stand-ins. Returns NULL and sets errno if not. */
static cap_t apply_to_stand_ins(const char *operators)
{
	char *text;

	if (asprintf(&text, "%d=eip %d,%d%s", WAS_SET, WAS_CLEAR, WAS_SET, operators) < 0)
		return NULL;

	cap_t result = cap_from_text(text);

	free(text);
	return result;
}

static bool is_raised(cap_t stand_ins, enum stand_in which, cap_flag_t set)
{
	cap_flag_value_t value = CAP_CLEAR;

	cap_get_flag(stand_ins, (cap_value_t)which, set, &value);
	return value == CAP_SET;
}

/*
 * The clause does not go to cap_from_text() whole: that starts from empty sets, where a table adds
 * to what the file has, and the result would depend on the host's kernel.
 */
int capabilities_apply_clause(struct capabilities *capabilities, const char *clause,
                              struct error *error)
{
	uint64_t *const sets[] = {[CAP_EFFECTIVE] = &capabilities->effective,
	                          [CAP_PERMITTED] = &capabilities->permitted,
	                          [CAP_INHERITABLE] = &capabilities->inheritable};
	const char *operators = clause;
	uint64_t named;

	if (parse_names(&operators, &named, error) < 0)
		return -1;

	cap_t stand_ins = apply_to_stand_ins(operators);

	if (!stand_ins && errno == ENOMEM)
		return fail_memory(error);
	if (!stand_ins)
		return fail_with(error, "'%s' must end in flags such as +ep", clause);
	for (cap_flag_t set = 0; set < COUNT_OF(sets); set++) {
		if (is_raised(stand_ins, WAS_CLEAR, set))
			*sets[set] |= named;
		else if (!is_raised(stand_ins, WAS_SET, set))
			*sets[set] &= ~named;
	}
	cap_free(stand_ins);
	return 0;
}
