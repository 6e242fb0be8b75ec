#include "rules/capability.h"

#include <string.h>

#include "base/arithmetic.h"
#include "base/endian.h"
#include "tree/xattr.h"

#define CAPABILITY_XATTR "security.capability"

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

/* In the order of their numbers, without "cap_". */
static const char *const NAMES[] = {"chown",
                                    "dac_override",
                                    "dac_read_search",
                                    "fowner",
                                    "fsetid",
                                    "kill",
                                    "setgid",
                                    "setuid",
                                    "setpcap",
                                    "linux_immutable",
                                    "net_bind_service",
                                    "net_broadcast",
                                    "net_admin",
                                    "net_raw",
                                    "ipc_lock",
                                    "ipc_owner",
                                    "sys_module",
                                    "sys_rawio",
                                    "sys_chroot",
                                    "sys_ptrace",
                                    "sys_pacct",
                                    "sys_admin",
                                    "sys_boot",
                                    "sys_nice",
                                    "sys_resource",
                                    "sys_time",
                                    "sys_tty_config",
                                    "mknod",
                                    "lease",
                                    "audit_write",
                                    "audit_control",
                                    "setfcap",
                                    "mac_override",
                                    "mac_admin",
                                    "syslog",
                                    "wake_alarm",
                                    "block_suspend",
                                    "audit_read",
                                    "perfmon",
                                    "bpf",
                                    "checkpoint_restore"};

#define ALL_CAPABILITIES ((UINT64_C(1) << COUNT_OF(NAMES)) - 1)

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

/* The bits that a name in any letter case stands for, or 0. */
static uint64_t bits_of(const char *name, size_t length)
{
	char lower[32] = {0};

	for (size_t i = 0; i < length && length < sizeof(lower); i++)
		lower[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] - 'A' + 'a' : name[i]);
	for (size_t i = 0; i < COUNT_OF(NAMES); i++)
		if (strncmp(lower, "cap_", 4) == 0 && strcmp(lower + 4, NAMES[i]) == 0)
			return UINT64_C(1) << i;
	return strcmp(lower, "all") == 0 ? ALL_CAPABILITIES : 0;
}

/* Reads the names before the first operator. */
static int parse_names(const char **text, uint64_t *bits, struct error *error)
{
	*bits = **text == '=' ? ALL_CAPABILITIES : 0;
	for (bool more = *bits == 0; more; *text += more) {
		const size_t length = strcspn(*text, ",=+-");
		const uint64_t named = bits_of(*text, length);

		if (!named)
			return fail_with(error, "'%.*s' is not a capability such as cap_net_raw",
			                 (int)length, *text);
		*bits |= named;
		*text += length;
		more = **text == ',';
	}
	return 0;
}

int capabilities_apply_clause(struct capabilities *capabilities, const char *clause,
                              struct error *error)
{
	uint64_t *const sets[] = {&capabilities->effective, &capabilities->inheritable,
	                          &capabilities->permitted};
	const char *text = clause;
	uint64_t bits;

	if (parse_names(&text, &bits, error) < 0)
		return -1;
	do {
		const size_t letters = *text && strchr("=+-", *text) ? strspn(text + 1, "eip") : 0;

		if (letters == 0 && *text != '=')
			return fail_with(error, "'%s' must end in flags such as +ep", clause);
		for (size_t i = 0; i < COUNT_OF(sets); i++) {
			const bool is_named = memchr(text + 1, "eip"[i], letters) != NULL;

			if (is_named && *text != '-')
				*sets[i] |= bits;
			else if (is_named || *text == '=')
				*sets[i] &= ~bits;
		}
		text += 1 + letters;
	} while (*text);
	return 0;
}
