/* Keyspace notifications: publishes the events of db/events.h that notify-keyspace-events picks. */
#pragma once

/* Call at the start, and whenever the option changes. */
void notifications_follow_options(void);
