/* Recognises a container image that was named without its prefix. */
#include <stdlib.h>
#include <string.h>

#include "source/archive/deferred.h"
#include "source/container/container.h"
#include "source/container/files.h"
#include "tree/path.h"

/* What the current source put at this name in the root, if it has this type. */
static struct node *top_node(const struct tree *tree, const char *name, unsigned type)
{
	struct node *node =
		place_node(tree, &(struct place){tree->top.directory, 0, {name, strlen(name)}});

	return node && (node->mode & S_IFMT) == type && node->source == tree->sources.count ? node
	                                                                                    : NULL;
}

static bool holds_oci_image(const struct tree *tree)
{
	return top_node(tree, "oci-layout", S_IFREG) && top_node(tree, "index.json", S_IFREG);
}

/* Returns 1, 0 or -1. Many other things are called manifest.json, so its content decides. */
static int holds_docker_image(struct source_context *context, struct error *error)
{
	struct node *manifest = top_node(context->tree, "manifest.json", S_IFREG);

	if (!manifest || manifest->content.size > MAX_JSON_SIZE)
		return 0;
	if (fetch_deferred_file(context, &manifest->content, error) < 0)
		return -1;

	char *text = content_read_all(&manifest->content, error);

	if (!text)
		return -1;

	struct error fault = {0};
	json_t *document = parse_json(text, (size_t)manifest->content.size, &fault);
	const json_t *image = json_array_get(document, 0);
	const bool is_listing = json_member_text(image, "Config") &&
	                        json_is_array(json_object_get(image, "Layers"));

	json_decref(document);
	free(text);
	return fault.kind == ERROR_MEMORY ? fail_memory(error) : is_listing;
}

int refuse_unprefixed_container(struct source_context *context, const char *name, bool is_directory,
                                struct error *error)
{
	const int is_docker = holds_docker_image(context, error);

	if (is_docker < 0)
		return -1;
	if (!is_docker && !holds_oci_image(context->tree))
		return 0;

	const char *transport = is_directory ? "oci" : is_docker ? "docker-archive" : "oci-archive";
	const char *path = strcmp(name, "standard input") == 0 ? "-" : name;

	return fail_with(error,
	                 "%s: this is a container image; give %s:%s for the files in its layers, "
	                 "or %s:%s to pack its blobs as they are",
	                 name, transport, path, is_directory ? "dir" : "tar", path);
}
