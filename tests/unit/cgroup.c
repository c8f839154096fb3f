/* The limits of control groups, on files laid out as the kernel has them. */
#include "server/queue/cgroup.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "tests/support/daemon.h"

static test_daemon root;

static void clean_up(void) {
    daemon_remove(&root);
}

TestSuite(cgroup, .fini = clean_up, .timeout = 60);

static void put(const char *name, const char *text) {
    daemon_write(&root, "made", "", 0);
    for (const char *slash = name; (slash = strchr(slash + 1, '/'));) {
        char path[512];
        snprintf(path, sizeof path, "%s/%.*s", root.folder, (int)(slash - name), name);
        mkdir(path, 0700);
    }
    daemon_write(&root, name, text, strlen(text));
}

Test(cgroup, version_2_gives_the_tightest_limit_on_the_way_up) {
    put("proc/self/cgroup", "0::/a/b\n");
    cr_expect(isinf(cgroup_memory(root.folder)) && isinf(cgroup_cores(root.folder)));
    put("sys/fs/cgroup/a/b/memory.max", "max\n");
    put("sys/fs/cgroup/a/memory.max", "2000000\n");
    put("sys/fs/cgroup/a/b/cpu.max", "150000 100000\n");
    put("sys/fs/cgroup/a/cpu.max", "max 100000\n");
    cr_expect_eq(cgroup_memory(root.folder), 2e6);
    cr_expect_eq(cgroup_cores(root.folder), 1.5);
}

Test(cgroup, version_1_has_a_group_for_each_controller) {
    put("proc/self/cgroup",
        "5:cpuset:/other\n4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slow\n0::/\n");
    put("sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n");
    put("sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "1073741824\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    cr_expect_eq(cgroup_memory(root.folder), 0x1p30);
    cr_expect(isinf(cgroup_cores(root.folder)));
    put("sys/fs/cgroup/cpu/slow/cpu.cfs_quota_us", "150000\n");
    put("sys/fs/cgroup/cpu/slow/cpu.cfs_period_us", "50000\n");
    cr_expect_eq(cgroup_cores(root.folder), 3);
}

Test(cgroup, a_container_sees_its_group_at_the_top) {
    put("proc/self/cgroup", "4:memory:/docker/0123abcd\n");
    put("sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n");
    cr_expect_eq(cgroup_memory(root.folder), 0x1p29);
}
