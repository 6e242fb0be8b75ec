#include "source/container/catalog.h"

#include <stdlib.h>
#include <string.h>

static void name_list_add(struct name_list *list, const char *name)
{
	static const char more[] = "...";
	char *end = strchr(list->text, '\0');

	if (list->is_cut)
		return;
	list->is_cut = (size_t)(end - list->text) + strlen(name) + 2 * strlen(", ") + sizeof(more) >
	               sizeof(list->text);
	stpcpy(stpcpy(end, list->text[0] ? ", " : ""), list->is_cut ? more : name);
}

void catalog_free(struct catalog *catalog)
{
	for (size_t i = 0; i < catalog->documents.count; i++)
		json_decref(catalog->documents.items[i]);
	free(catalog->documents.items);
	free(catalog->images.items);
	arena_free(&catalog->arena);
}

const json_t *catalog_read(struct catalog *catalog, const struct blob *blob, struct error *error)
{
	if (array_reserve(&catalog->documents, 1, error) < 0)
		return NULL;

	json_t *document = container_read_json(catalog->files, blob, error);

	if (document)
		catalog->documents.items[catalog->documents.count++] = document;
	return document;
}

/* Whether the name's first `length` bytes are the tag, or end with it after a slash or colon. */
static bool ends_with_tag(const char *name, size_t length, const char *tag)
{
	const size_t size = strlen(tag);

	return length >= size && memcmp(name + length - size, tag, size) == 0 &&
	       (length == size || name[length - size - 1] == '/' || name[length - size - 1] == ':');
}

/* HOST/PATH/NAME:TAG answers also to NAME:TAG and to TAG, and to NAME if TAG is "latest". */
bool catalog_offer_name(struct catalog *catalog, const char *name)
{
	if (!name)
		return false;
	name_list_add(&catalog->tags, name);

	const char *colon = strrchr(name, ':');

	return catalog->tag && (ends_with_tag(name, strlen(name), catalog->tag) ||
	                        (colon && strcmp(colon, ":latest") == 0 &&
	                         ends_with_tag(name, (size_t)(colon - name), catalog->tag)));
}

int catalog_visit(struct catalog *catalog, struct error *error)
{
	if (++catalog->visited <= MAX_IMAGES)
		return 0;
	return fail_with(error, "there are more manifests than the limit of %d; name a tag",
	                 MAX_IMAGES);
}

int catalog_add_layers(struct catalog *catalog, struct container_image *image, size_t count,
                       struct error *error)
{
	image->layers = arena_allocate(&catalog->arena, count * sizeof(*image->layers));
	image->layer_count = count;
	return image->layers ? 0 : fail_memory(error);
}

struct platform platform_in(const json_t *object)
{
	return platform_of(json_member_text(object, "os"), json_member_text(object, "architecture"),
	                   json_member_text(object, "variant"));
}

/* Takes the platform from an image's configuration where the index gives none. */
static int learn_platforms(struct catalog *catalog, const struct catalog_format *format,
                           struct error *error)
{
	for (size_t i = 0; i < catalog->images.count; i++) {
		struct container_image *image = &catalog->images.items[i];

		if (image->platform.architecture[0] || image->is_absent)
			continue;
		if (format->load(catalog, image, error) < 0)
			return -1;

		json_t *config = container_read_json(catalog->files, &image->config, error);

		if (!config)
			return -1;
		image->platform = platform_in(config);
		json_decref(config);
	}
	return 0;
}

static struct name_list list_platforms(const struct catalog *catalog)
{
	struct name_list list = {0};

	for (size_t i = 0; i < catalog->images.count; i++)
		if (!catalog->images.items[i].is_absent)
			name_list_add(&list,
			              platform_text(&catalog->images.items[i].platform).text);
	return list;
}

/* Keeps the images that fit best. */
static int narrow_to_platform(struct catalog *catalog, const struct platform *wanted,
                              struct error *error)
{
	struct container_image *images = catalog->images.items;
	const struct name_list offered = list_platforms(catalog);
	size_t count = 0;
	int best = 0;

	for (size_t i = 0; i < catalog->images.count; i++) {
		const int fit = platform_fit(wanted, &images[i].platform);

		best = fit > best ? fit : best;
	}
	if (best == 0)
		return fail_with(error, "no image is for %s; there is %s",
		                 platform_text(wanted).text,
		                 offered.text[0] ? offered.text : "none at all");
	for (size_t i = 0; i < catalog->images.count; i++)
		if (platform_fit(wanted, &images[i].platform) == best)
			images[count++] = images[i];
	catalog->images.count = count;
	return 0;
}

static bool has_name(const struct container_image *image, const char *name)
{
	return image->tag && name ? strcmp(image->tag, name) == 0 : image->tag == name;
}

/* A name that is the tag exactly beats those that only end with it. */
static void narrow_to_exact_tag(struct catalog *catalog)
{
	struct container_image *images = catalog->images.items;
	size_t count = 0;

	for (size_t i = 0; i < catalog->images.count; i++)
		if (has_name(&images[i], catalog->tag))
			images[count++] = images[i];
	if (count)
		catalog->images.count = count;
}

/* Comes last, so that no other image stands in for an absent one that was asked for. */
static int narrow_to_present(struct catalog *catalog, struct error *error)
{
	struct container_image *images = catalog->images.items;
	size_t count = 0;

	for (size_t i = 0; i < catalog->images.count; i++)
		if (!images[i].is_absent)
			images[count++] = images[i];
	catalog->images.count = count;
	return count ? 0
	             : fail_with(error, "the image lacks its manifest %s, which the index lists",
	                         images[0].identity);
}

/*
 * Returns 1, 0 or -1. The configuration names the layers by their content, so copies of one image
 * in several compressions share it.
 */
static int are_copies(struct catalog *catalog, const struct catalog_format *format,
                      struct container_image *first, struct container_image *second,
                      struct error *error)
{
	struct error fault = {0};

	if (strcmp(first->identity, second->identity) == 0)
		return 1;
	if ((first->config.path || format->load(catalog, first, &fault) == 0) &&
	    format->load(catalog, second, &fault) == 0)
		return strcmp(first->config.path, second->config.path) == 0;
	/* What cannot be loaded is another image, and the user must choose. */
	if (fault.kind == ERROR_FAILED)
		return 0;
	*error = fault;
	return -1;
}

static int check_single(struct catalog *catalog, const struct catalog_format *format,
                        struct error *error)
{
	struct container_image *images = catalog->images.items;
	int is_single = 1;
	bool tags_differ = false;

	for (size_t i = 1; i < catalog->images.count; i++) {
		if (is_single > 0)
			is_single = are_copies(catalog, format, &images[0], &images[i], error);
		tags_differ |= !has_name(&images[i], images[0].tag);
	}
	if (is_single != 0)
		return is_single < 0 ? -1 : 0;
	if (tags_differ)
		return fail_with(error,
		                 "there are several images; add a colon and one of the tags %s",
		                 catalog->tags.text);
	if (learn_platforms(catalog, format, error) < 0)
		return -1;
	return fail_with(error, "there are several images; choose with --platform among %s",
	                 list_platforms(catalog).text);
}

static int narrow(struct catalog *catalog, const struct catalog_format *format,
                  const struct platform *platform, struct error *error)
{
	if (catalog->images.count == 0 && !catalog->tag)
		return fail_with(error, "%s lists no image", format->index_path);
	if (catalog->images.count == 0)
		return fail_with(error, "no image has the tag '%s'; there is %s", catalog->tag,
		                 catalog->tags.text[0] ? catalog->tags.text : "no tag at all");
	if (catalog->tag)
		narrow_to_exact_tag(catalog);
	if (platform && (learn_platforms(catalog, format, error) < 0 ||
	                 narrow_to_platform(catalog, platform, error) < 0))
		return -1;
	return narrow_to_present(catalog, error) < 0 ? -1 : check_single(catalog, format, error);
}

const struct container_image *catalog_choose(struct catalog *catalog,
                                             const struct catalog_format *format,
                                             const struct platform *platform, struct error *error)
{
	const json_t *index =
		catalog_read(catalog, &(struct blob){format->index_path, .size = -1}, error);

	if (!index || format->list(catalog, index, error) < 0 ||
	    narrow(catalog, format, platform, error) < 0)
		return NULL;

	struct container_image *image = &catalog->images.items[0];

	return image->layers || format->load(catalog, image, error) == 0 ? image : NULL;
}
