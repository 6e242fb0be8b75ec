/* Gives a node the metadata of a member. */
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "source/archive/acl_text.h"
#include "source/archive/loader.h"
#include "tree/defect.h"
#include "tree/xattr.h"

/*
 * Xattrs that describe the machine that built a layer. Container runtimes do not apply them.
 * "overlay.overlay." is how overlayfs escapes an xattr that belongs to the file, so that one stays.
 */
static bool is_build_host_xattr(const void *context, const char *name)
{
	static const char *const overlayfs[] = {"trusted.overlay.", "user.overlay."};

	(void)context;
	for (size_t i = 0; i < COUNT_OF(overlayfs); i++)
		if (starts_with(name, overlayfs[i]))
			return !starts_with(name + strlen(overlayfs[i]), "overlay.");
	return strcmp(name, "security.selinux") == 0;
}

static bool is_excluded_xattr(const struct source_context *context, const char *name)
{
	const char *acl_name = acl_name_for(name);

	return context->selection &&
	       (selection_omits_xattr(context->selection, name) ||
	        (acl_name && selection_omits_xattr(context->selection, acl_name)));
}

/* After a failure to read an ACL: one that is excluded may be malformed. */
static int forgive_if_excluded(const struct source_context *context, const char *name,
                               struct error *error)
{
	if (error->kind != ERROR_FAILED || !is_excluded_xattr(context, name))
		return -1;
	*error = (struct error){0};
	return 0;
}

/* Finds out which are malformed. A sound ACL is needed even if it is excluded, for the mode. */
static int set_sound_xattrs(const struct source_context *context, const struct member *member,
                            struct node *node, struct error *error)
{
	struct arena *arena = &context->tree->arena;
	size_t count = 0;

	for (size_t i = 0; i < member->xattr_count; i++) {
		const struct xattr xattr = member->xattrs[i];

		if (node_put_xattr(arena, &(struct node){0}, xattr, error) == 0)
			member->xattrs[count++] = xattr;
		else if (forgive_if_excluded(context, xattr.name, error) < 0)
			return -1;
	}
	return node_set_xattrs(arena, node, member->xattrs, count, error);
}

static int set_xattrs(const struct archive_loader *loader, const struct member *member,
                      struct node *node, struct error *error)
{
	const struct source_context *context = loader->context;
	struct arena *arena = &context->tree->arena;

	for (size_t i = 0; i < member->xattr_fault_count; i++) {
		const struct xattr_fault *fault = &member->xattr_faults[i];

		if (!is_excluded_xattr(context, fault->name))
			return fail_advising(error, "leave it out with --exclude-xattr",
			                     "xattr %s %s", fault->name, fault->cause);
	}
	if (node_set_xattrs(arena, node, member->xattrs, member->xattr_count, error) < 0 &&
	    (error->kind != ERROR_FAILED || set_sound_xattrs(context, member, node, error) < 0))
		return -1;
	return loader->request->has_whiteouts
	               ? node_remove_xattrs(arena, node, is_build_host_xattr, NULL, error)
	               : 0;
}

static int set_acl(const struct source_context *context, struct node *node, bool is_default,
                   struct substring text, struct error *error)
{
	if (text.length == 0 ||
	    node_set_acl_text(context->tree, node, is_default, text.bytes, text.length, error) == 0)
		return 0;
	return forgive_if_excluded(context, is_default ? DEFAULT_ACL_XATTR : ACCESS_ACL_XATTR,
	                           error);
}

static int set_foreign_acl(const struct source_context *context, const struct member *member,
                           struct node *node, struct error *error)
{
	if (member->foreign_acl == FOREIGN_ACL_NONE || is_excluded_xattr(context, NFS4_ACL_XATTR))
		return 0;
	if (member->foreign_acl == FOREIGN_ACL_NAMES_OTHERS)
		return fail_advising(
			error, "drop it with --exclude-xattr 'system.*', which may widen access",
			"it has an NFSv4 ACL, which XFS cannot hold");
	if (node_find_xattr(node, NFS4_ACL_XATTR))
		return 0;
	/* Sealing drops and counts it, as it does those of an NFS mount. */
	return node_put_xattr(&context->tree->arena, node,
	                      (struct xattr){NFS4_ACL_XATTR, (const uint8_t *)"", .size = 0},
	                      error);
}

/* Sealing refuses the result for a number that is out of range, unless a rule has replaced it. */
static uint32_t saturate(uint64_t number)
{
	return (uint32_t)min_u64(number, UINT32_MAX);
}

/* Fills in what depends on the type. */
static int set_body(struct tree *tree, const struct member *member, struct node *node,
                    struct error *error)
{
	switch (member->mode & S_IFMT) {
	case S_IFREG:
		return 0; /* the content follows when the data is read */
	case S_IFLNK:
		if (!member->target || !member->target[0])
			return fail_with(error, "the symlink has no target");
		node->mode |= ACCESSPERMS; /* as on Linux, whatever system wrote the archive */
		node->target = arena_copy(&tree->arena, member->target, strlen(member->target));
		return node->target ? 0 : fail_memory(error);
	case S_IFCHR:
	case S_IFBLK:
		node->device.major = saturate(member->major);
		node->device.minor = saturate(member->minor);
		return 0;
	case S_IFDIR:
	case S_IFIFO:
	case S_IFSOCK:
		return 0;
	default:
		node->mode = S_IFREG;
		return fail_with(error, "mode %#o has no known file type", (unsigned)member->mode);
	}
}

static void count_losses(const struct archive_loader *loader, const struct member *member)
{
	struct archive_losses *losses = &loader->context->losses;
	const struct substring flag = member->unknown_flag;
	const char *name = loader->request->name;

	if (flag.length)
		loss_add(&losses->flags, "'%.*s' of %s in %s", (int)flag.length, flag.bytes,
		         member->path, name);
	if (member->unknown_type)
		loss_add(&losses->types, "%s in %s, of type '%c'", member->path, name,
		         member->unknown_type);
	if (member->lacks_global_xattrs)
		loss_add(&losses->global_xattrs, "those for %s in %s", member->path, name);
}

static int set_metadata(const struct archive_loader *loader, const struct member *member,
                        struct node *node, struct error *error)
{
	const struct source_context *context = loader->context;

	if (member->defect) {
		*error = *member->defect;
		return -1;
	}
	node->flags = member->flags;
	node->uid = saturate(member->uid);
	node->gid = saturate(member->gid);
	node->mtime = member->mtime;
	if (set_body(context->tree, member, node, error) < 0 ||
	    set_xattrs(loader, member, node, error) < 0 ||
	    set_acl(context, node, false, member->access_acl, error) < 0 ||
	    set_acl(context, node, true, member->default_acl, error) < 0)
		return -1;
	return set_foreign_acl(context, member, node, error);
}

struct node *make_node(struct archive_loader *loader, const struct member *member,
                       struct error *error)
{
	struct tree *tree = loader->context->tree;
	struct node *node = tree_new_node(tree, member->mode, error);

	if (!node)
		return NULL;
	if (S_ISLNK(node->mode))
		node->target = "";
	if (loader->fate == FATE_MAY_STAY)
		count_losses(loader, member);
	if (set_metadata(loader, member, node, error) < 0 &&
	    node_take_defect(&tree->arena, node, error) < 0)
		return NULL;
	return node;
}
