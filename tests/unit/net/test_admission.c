/* Who may connect. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "config/config.h"
#include "net/admission.h"

static char no_password[] = "", password[] = "secret";

static void protected_mode_refuses_remote_peers_while_there_is_no_password(UNUSED void **state) {
    config = (Config){.maxclients = 1, .protected_mode = true, .requirepass = no_password};
    assert_memory_equal(admission_refusal(false, 0), "-DENIED ", 8);
    assert_null(admission_refusal(true, 0));
    config.requirepass = password;
    assert_null(admission_refusal(false, 0));
    config = (Config){.maxclients = 1, .protected_mode = false, .requirepass = no_password};
    assert_null(admission_refusal(false, 0));
}

static void maxclients_holds_for_local_peers_too(UNUSED void **state) {
    config = (Config){.maxclients = 2, .requirepass = no_password};
    assert_null(admission_refusal(true, 1));
    assert_string_equal(admission_refusal(true, 2), "-ERR max number of clients reached\r\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(protected_mode_refuses_remote_peers_while_there_is_no_password),
        cmocka_unit_test(maxclients_holds_for_local_peers_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
