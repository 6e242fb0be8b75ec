/*
 * Compressed data that may not be needed is not spooled: that of excluded members, and what passes
 * the image's size while a later source may still remove it. Its content only remembers the member.
 * If such a file reaches the image after all, as through a hard link or a renamed directory, its
 * archive is read a second time.
 */
#pragma once

#include "source/archive/loader.h"

/* Finishes the current member, and makes `content` stand for its data. */
int defer_data(struct archive_loader *loader, const struct member *member, struct content *content,
               struct error *error);

/* Once the archive is read, keeps what a second pass needs to know. */
int finish_deferring(struct archive_loader *loader, struct error *error);

/* Spools the deferred data of all files that the selection keeps. */
int fetch_deferred_data(struct source_context *context, struct error *error);

/* Spools the data of this one file, if it was deferred. */
int fetch_deferred_file(struct source_context *context, struct content *content,
                        struct error *error);
