/* Xattrs, ACLs and file flags in pax headers, in each writer's spelling. */
#include "rules/acl_names.h"
#include "support/archives.h"

static void assert_xattr(const char *path, const char *name, const char *value, size_t size)
{
	const struct xattr *xattr = node_find_xattr(node_at(path), name);

	if (!xattr) {
		fail_msg("%s lacks %s", path, name);
		return;
	}
	assert_int_equal(xattr->size, size);
	assert_memory_equal(xattr->value, value, size);
}

#define ASSERT_XATTR(path, name, literal) assert_xattr(path, name, literal, sizeof(literal) - 1)

#define ACL_HEAD "\2\0\0\0"
#define OWNER(bits) "\1\0" bits "\0\xff\xff\xff\xff"
#define USER(bits, id) "\2\0" bits "\0" id
#define GROUP(bits) "\4\0" bits "\0\xff\xff\xff\xff"
#define MASK(bits) "\x10\0" bits "\0\xff\xff\xff\xff"
#define OTHER(bits) "\x20\0" bits "\0\xff\xff\xff\xff"
#define ACL_WITH_USER(id) ACL_HEAD OWNER("\6") USER("\7", id) GROUP("\4") MASK("\7") OTHER("\0")

static void schily_xattrs_are_exact(void **state)
{
	char record[300] = "SCHILY.xattr.user.";

	(void)state;
	memset(strchr(record, '\0'), 'n', 200);
	add_record(record, stpcpy(strchr(record, '\0'), "=v") - record);
	RECORD("SCHILY.xattr.security.capability=\1\0\0\2\0\n=\0");
	RECORD("SCHILY.xattr.user.empty=");
	RECORD("SCHILY.xattr.user.a%3Db=c=d");
	RECORD("SCHILY.xattr.user.%25%41%=x");
	put_records('x');
	put_file("a", "");
	put_file("plain", "");
	assert_tar_read();
	ASSERT_XATTR("a", "security.capability", "\1\0\0\2\0\n=\0");
	ASSERT_XATTR("a", "user.empty", "");
	ASSERT_XATTR("a", "user.a=b", "c=d");
	ASSERT_XATTR("a", "user.%%41%", "x");
	*strchr(record, '=') = '\0';
	ASSERT_XATTR("a", record + strlen("SCHILY.xattr."), "v");
	assert_null(node_at("plain")->xattrs);
}

static void twin_spellings_give_one_xattr(void **state)
{
	(void)state;
	RECORD("LIBARCHIVE.xattr.user.a%20b%3D=AAE");
	RECORD("SCHILY.xattr.user.a%20b%3D=\0\1");
	RECORD("LIBARCHIVE.xattr.user.padded=eA==");
	RECORD("LIBARCHIVE.xattr.user.empty=");
	put_records('x');
	put_file("a", "");
	assert_tar_read();
	assert_int_equal(node_at("a")->xattrs->count, 3);
	ASSERT_XATTR("a", "user.a b=", "\0\1");
	ASSERT_XATTR("a", "user.padded", "x");
	ASSERT_XATTR("a", "user.empty", "");
}

static void doubtful_xattrs_are_refused(void **state)
{
	(void)state;
	RECORD("LIBARCHIVE.xattr.user.a=eA");
	put_pax("SCHILY.xattr.user.a=y");
	put_file("a", "");
	assert_tar_defective("a: xattr user.a has two different values");
	put_pax("LIBARCHIVE.xattr.user.a=!!");
	put_file("a", "");
	assert_tar_defective("wrongly encoded");
	put_pax("LIBARCHIVE.xattr.user.a%00b=eA");
	put_file("a", "");
	assert_tar_defective("wrongly encoded");
}

static void selinux_labels_end_with_a_nul(void **state)
{
	(void)state;
	put_pax("RHT.security.selinux=u:r:a_t:s0");
	put_file("selinux", "");
	RECORD("SCHILY.xattr.security.selinux=u:r:b_t:s0\0");
	put_pax("RHT.security.selinux=u:r:b_t:s0");
	put_file("both", "");
	assert_tar_read();
	ASSERT_XATTR("selinux", "security.selinux", "u:r:a_t:s0\0");
	ASSERT_XATTR("both", "security.selinux", "u:r:b_t:s0\0");
}

static void acl_text_sets_the_mask_and_keeps_setgid(void **state)
{
	(void)state;
	RECORD("SCHILY.acl.default=user::rw-,user:bob:rwx:77,group::r--,mask::rwx,other::---");
	put_pax("SCHILY.acl.access=user::rw-\nuser:4000000000:rwx\ngroup::r--\nmask::rwx\n"
	        "other::---\n");

	struct tar_header *header = put_header('5', "d", "", 0);

	strcpy(header->mode, "3640");
	seal(header);
	assert_tar_read();
	assert_int_equal(tree_seal(&f.tree, &f.error), 0);
	assert_int_equal(node_at("d")->mode, S_IFDIR | 03670);
	ASSERT_XATTR("d", ACCESS_ACL_XATTR, ACL_WITH_USER("\0\x28\x6b\xee"));
	ASSERT_XATTR("d", DEFAULT_ACL_XATTR, ACL_WITH_USER("\x4d\0\0\0"));
}

static void acl_names_resolve_in_the_image(void **state)
{
	(void)state;
	put_pax("SCHILY.acl.access=user::rw-,user:r\xc3\xa9my:rwx,group::r--,mask::rwx,other::---");
	put_file("named", "");
	RECORD("SCHILY.xattr.system.posix_acl_access=" ACL_WITH_USER("\5\0\0\0"));
	put_pax("SCHILY.acl.access=user::rw-,user:nobody:rwx,group::r--,mask::rwx,other::---");
	put_file("both", "");
	put_file("etc/passwd", "r\xc3\xa9my:x:9:9::/:/bin/sh\n");
	assert_tar_read();
	assert_int_equal(tree_resolve_acl_names(&f.tree, &f.error), 0);
	ASSERT_XATTR("named", ACCESS_ACL_XATTR, ACL_WITH_USER("\x09\0\0\0"));
	ASSERT_XATTR("both", ACCESS_ACL_XATTR, ACL_WITH_USER("\5\0\0\0"));
}

static void put_solaris_acl(const char *number, const char *text)
{
	char body[TAR_BLOCK_SIZE];

	put_body('A', "acl", "", body, sprintf(body, "%s%c%s", number, 0, text) + 1);
}

static void acls_are_never_dropped(void **state)
{
	(void)state;
	put_pax("SCHILY.acl.access=user::rw-,nonsense,group::r--,other::---");
	put_file("a", "");
	assert_tar_defective("a: ACL entry 2 is malformed");
	put_pax("SCHILY.acl.ace=owner@:rw::allow,user:ann:w::deny:7");
	put_file("a", "");
	assert_tar_defective("a: it has an NFSv4 ACL");
	put_solaris_acl("3000001", "user:ann:-w------------:-------:deny:7");
	put_file("a", "");
	assert_tar_defective("a: it has an NFSv4 ACL");
}

static void trivial_nfs4_acls_are_counted(void **state)
{
	(void)state;
	put_pax("SCHILY.acl.ace=owner@:rw::allow,group@:r::allow,everyone@:r::allow");
	put_file("a", "");
	put_solaris_acl("3000001", "owner@:rw------------:-------:allow");
	put_file("b", "");
	assert_tar_read();
	assert_int_equal(tree_seal(&f.tree, &f.error), 0);
	assert_int_equal(f.tree.dropped_xattrs.count, 2);
	assert_null(node_at("a")->xattrs);
}

static void posix_acls_of_solaris_are_kept(void **state)
{
	(void)state;
	put_solaris_acl("1000012", "user::rw-,user:lp:rwx:5,group::r--,mask:rwx,other:---,"
	                           "defaultuser::rw-,defaultuser:bin:rwx:2,defaultgroup::r--,"
	                           "defaultmask:rwx,defaultother:---");
	put_header('5', "d", "", 0);
	put_file("plain", "");
	assert_tar_read();
	ASSERT_XATTR("d", ACCESS_ACL_XATTR, ACL_WITH_USER("\5\0\0\0"));
	ASSERT_XATTR("d", DEFAULT_ACL_XATTR, ACL_WITH_USER("\2\0\0\0"));
	assert_null(node_at("plain")->xattrs);
}

static void global_xattrs_are_dropped(void **state)
{
	(void)state;
	RECORD("SCHILY.xattr.user.all=x");
	put_records('g');
	put_file("a", "");
	assert_tar_read();
	assert_null(node_at("a")->xattrs);
	assert_non_null(strstr(f.warning, "xattrs in global pax headers are dropped"));
}

static void flags_are_kept_or_reported(void **state)
{
	(void)state;
	put_pax("SCHILY.fflags=schg,nodump");
	put_file("a", "");
	put_pax("SCHILY.fflags=sappnd,nocow,noatime");
	put_file("b", "");
	put_pax("SCHILY.fflags=uchg,hidden");
	put_file("c", "");
	assert_tar_read();
	assert_int_equal(node_at("a")->flags, NODE_IMMUTABLE | NODE_NO_DUMP);
	assert_int_equal(node_at("b")->flags, NODE_APPEND_ONLY | NODE_NO_ATIME);
	assert_int_equal(node_at("c")->flags, NODE_IMMUTABLE);
	assert_int_equal(f.warning_count, 1);
	assert_non_null(strstr(f.warning, "(2 in all), such as 'nocow' of b in input"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(schily_xattrs_are_exact),
		ARCHIVE_TEST(twin_spellings_give_one_xattr),
		ARCHIVE_TEST(doubtful_xattrs_are_refused),
		ARCHIVE_TEST(selinux_labels_end_with_a_nul),
		ARCHIVE_TEST(acl_text_sets_the_mask_and_keeps_setgid),
		ARCHIVE_TEST(acl_names_resolve_in_the_image),
		ARCHIVE_TEST(acls_are_never_dropped),
		ARCHIVE_TEST(trivial_nfs4_acls_are_counted),
		ARCHIVE_TEST(posix_acls_of_solaris_are_kept),
		ARCHIVE_TEST(global_xattrs_are_dropped),
		ARCHIVE_TEST(flags_are_kept_or_reported),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
