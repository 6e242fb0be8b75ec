#include "rules/labels.h"

#include <errno.h>
#include <selinux/label.h>
#include <selinux/selinux.h>
#include <stdio.h>
#include <string.h>
#include <xxhash.h>

#include "base/text.h"
#include "rules/context_files.h"
#include "tree/walk.h"
#include "tree/xattr.h"

#define LABEL_XATTR "security.selinux"

struct labeller {
	struct context_files files;
	struct selabel_handle *handle;
	struct monitor *monitor;
	struct loss conflicts;
	char complaint[512]; /* the first thing that libselinux logged */
	uint64_t log_digest; /* of all that it logged */

	/* The xattrs of the last labelled file. The next one often shares them. */
	const struct xattr_set *before;
	const struct xattr_set *after;
};

/*
 * By default libselinux prints its messages, and validates labels against the host's policy. The
 * callbacks that replace this are process-wide and take no context, so they are ours only while
 * this lock is held.
 */
static pthread_mutex_t callback_lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local struct labeller *listener;

PRINTF_LIKE(2, 3)
static int take_message(int type, const char *format, ...)
{
	char message[sizeof(listener->complaint)];
	va_list arguments;

	if (!listener || type == SELINUX_INFO)
		return 0;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	message[strcspn(message, "\n")] = '\0';
	listener->log_digest = XXH3_64bits_withSeed(message, strlen(message), listener->log_digest);
	if (!listener->complaint[0])
		memcpy(listener->complaint, message, strlen(message) + 1);
	return 0;
}

/* Without the policy, only the form user:role:type[:range] can be checked. */
static int check_context(char **context)
{
	const char *rest = *context;

	for (int field = 0; field < 3; field++) {
		const size_t length = strcspn(rest, ":");

		if (length == 0) {
			errno = EINVAL;
			return -1;
		}
		rest += length + (rest[length] == ':');
	}
	return 0;
}

static int fail_in_libselinux(const struct labeller *labeller, int errnum, struct error *error)
{
	if (errnum == ENOMEM)
		return fail_memory(error);
	/* The message names the user's file, and not its copy. */
	if (starts_with(labeller->complaint, labeller->files.path))
		return fail_with(error, "%s%s", labeller->files.name,
		                 labeller->complaint + strlen(labeller->files.path));
	if (labeller->complaint[0])
		return fail_with(error, "%s", labeller->complaint);
	return fail_errno(error, errnum ? errnum : EINVAL, "%s: cannot use it as file contexts",
	                  labeller->files.name);
}

static bool has_label(const struct node *node, const char *label)
{
	const struct xattr *xattr = node_find_xattr(node, LABEL_XATTR);

	return xattr && xattr->size == strlen(label) + 1 &&
	       memcmp(xattr->value, label, xattr->size) == 0;
}

static int put_label(struct labeller *labeller, const struct visit *visit, const char *label,
                     struct error *error)
{
	struct node *node = visit->node;
	const struct xattr_set *before = node->xattrs;

	if (visit->is_repeat && node_find_xattr(node, LABEL_XATTR)) {
		if (!has_label(node, label))
			loss_add(&labeller->conflicts, "%s for %s", label, visit->path);
		return 0;
	}
	if (before == labeller->before &&
	    has_label(&(struct node){.xattrs = labeller->after}, label)) {
		node->xattrs = labeller->after;
		return 0;
	}
	if (node_put_xattr(&visit->tree->arena, node,
	                   (struct xattr){LABEL_XATTR, (const uint8_t *)label,
	                                  .size = (uint32_t)strlen(label) + 1},
	                   error) < 0)
		return -1;
	labeller->before = before;
	labeller->after = node->xattrs;
	return 0;
}

static int label_entry(void *context, struct visit *visit, struct error *error)
{
	struct labeller *labeller = context;
	char *label = NULL;

	if (monitor_advance(labeller->monitor, 0, error) < 0)
		return -1;
	/* libselinux also says "no match" when it ran out of memory, so a miss is retried. */
	for (int attempt = 0; attempt < 2 && !label; attempt++) {
		errno = 0;
		if (selabel_lookup_raw(labeller->handle, &label, visit->path, visit->node->mode) <
		            0 &&
		    errno != ENOENT)
			return fail_in_libselinux(labeller, errno, error);
	}
	if (!label)
		return 0;

	const int result = put_label(labeller, visit, label, error);

	freecon(label);
	return result;
}

/* Validation makes libselinux report a bad regular expression, which would otherwise never match.
 */
static struct selabel_handle *open_contexts(struct labeller *labeller, bool validate,
                                            struct error *error)
{
	const struct selinux_opt options[] = {{SELABEL_OPT_PATH, labeller->files.path},
	                                      {SELABEL_OPT_VALIDATE, validate ? "yes" : NULL}};

	errno = 0;

	struct selabel_handle *handle = selabel_open(SELABEL_CTX_FILE, options, 2);

	if (!handle)
		fail_in_libselinux(labeller, errno, error);
	labeller->complaint[0] = '\0';
	return handle;
}

/*
 * Hashes a handle's rules, by way of selabel_stats(), which logs each rule that has not matched
 * yet. selabel_cmp() would not do: it reports two handles on one compiled file as different.
 */
static uint64_t digest_rules(struct labeller *labeller, struct selabel_handle *handle)
{
	labeller->log_digest = 0;
	selabel_stats(handle);
	labeller->complaint[0] = '\0';
	return labeller->log_digest;
}

/* libselinux treats a read error as the end of the file, so read twice and compare. */
static int check_complete(struct labeller *labeller, struct error *error)
{
	struct selabel_handle *again = open_contexts(labeller, false, error);

	if (!again)
		return -1;

	const bool is_same =
		digest_rules(labeller, labeller->handle) == digest_rules(labeller, again);

	selabel_close(again);
	return is_same ? 0
	               : fail_with(error, "%s: changed, or could not be read whole",
	                           labeller->files.name);
}

static int label_tree(struct labeller *labeller, struct tree *tree, struct error *error)
{
	labeller->handle = open_contexts(labeller, true, error);

	int result = labeller->handle ? check_complete(labeller, error) : -1;

	context_files_remove(&labeller->files);
	if (result == 0)
		result = tree_walk_marking(tree, label_entry, labeller, error);
	if (labeller->handle)
		selabel_close(labeller->handle);
	return result;
}

int tree_apply_labels(struct tree *tree, const char *file_contexts, const char *temporary_directory,
                      struct monitor *monitor, struct error *error)
{
	struct labeller labeller = {.monitor = monitor};

	if (context_files_prepare(&labeller.files, file_contexts, temporary_directory, error) < 0)
		return -1;
	pthread_mutex_lock(&callback_lock);

	const union selinux_callback log = selinux_get_callback(SELINUX_CB_LOG);
	const union selinux_callback validate = selinux_get_callback(SELINUX_CB_VALIDATE);

	listener = &labeller;
	selinux_set_callback(SELINUX_CB_LOG, (union selinux_callback){.func_log = take_message});
	selinux_set_callback(SELINUX_CB_VALIDATE,
	                     (union selinux_callback){.func_validate = check_context});

	const int result = label_tree(&labeller, tree, error);

	selinux_set_callback(SELINUX_CB_VALIDATE, validate);
	selinux_set_callback(SELINUX_CB_LOG, log);
	listener = NULL;
	pthread_mutex_unlock(&callback_lock);
	if (result < 0)
		return -1;
	return loss_report(&labeller.conflicts,
	                   "labels that differ from that of a file's first hard link", "dropped",
	                   monitor, error);
}
